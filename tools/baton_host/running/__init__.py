"""One run, from boot to verdict: observer judges the frames, and session shows them."""
