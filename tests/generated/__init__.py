"""Generated C programs, on which `baton check` must agree with Spin.

    description    the little language in which a program is described
    idioms         ways to lock and ways to wait
    scenarios      what the threads do
    lifetimes      what main does around them
    generator      from a seed to a description
    c_source       from a description to C
    promela        from a description to Promela, with `primitives`
    oracle         what Spin can reach in that model, with `hangs`
    judge          whether a verdict fits
    checkers       `baton check` in each of its ways, and the host
    compare        all of that for a batch of seeds
    __main__       `make generated`
"""
