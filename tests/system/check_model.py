"""Random scripts for check_programs/interpreter.c, and what POSIX and x86 allow them to do.

The model visits every state. It shares nothing with the checker: it has no queues, lets any
waiter go first, and may switch threads at every instruction.
"""

import random

STUCK = "stuck"
PLAIN = ["r?", "w?", "w?", "r0", "w0"]
ATOMIC = ["l?", "s?", "s?", "x?", "c?", "z?", "l0", "s0"]
THEMES = [
    PLAIN + ATOMIC,
    ATOMIC + ["y?", "f0"],
    ["L#g#U#", "T#g#U#", "M#g#U#", "L0L1g1U1U0", "L1L0g0U0U1", "L0w0U0", "r0"],
    ["R0r0X0", "W0w0X0", "Q0r0X0", "Q1w0X0", "R0L0g0U0X0", "L0R0r0X0U0", "x0"],
    ["P?", "V?", "V0", "p?", "t?", "v?", "P1w0V1", "r0", "x0"],
    ["L0g0C0g0U0", "L0g0D0g0U0", "S0", "L0g0S0U0", "A0", "x0"],
    ["B0", "B0", "r0", "w0", "x0"],
    ["L0g0U0", "L0P0U0", "T0V0U0", "V0", "P0", "W0V0X0", "R0p0X0", "y0", "s0", "L0g0D0U0", "S0"],
]


def random_scripts(seed, themes=THEMES):
    dice = random.Random(seed)
    theme = themes[seed % len(themes)]

    def piece():
        return dice.choice(theme).replace("?", "#").replace("#", dice.choice("01"))

    while True:
        lengths = dice.choice([(3, 3), (2, 2, 2), (1, 2, 2)])
        scripts = ["".join(piece() for _ in range(length)) for length in lengths]
        # The checker lets only two of a thread's waits in a row time out.
        if all(sum(map(script.count, "MtD")) <= 2 for script in scripts):
            return scripts


def outcomes(scripts, tso=False):
    """Every output, and STUCK if the threads can fail to end."""
    threads = range(len(scripts))
    start = {"sem1": 1}
    found, visited, todo = set(), set(), [start]
    while todo:
        state = todo.pop()
        changes = [change for me in threads for change in _moves(state, scripts, me, tso)]
        if all(state.get(("at", me), 0) == len(scripts[me]) for me in threads):
            found.add("".join(state.get(("seen", me), "") + "|" for me in threads))
        elif not changes:
            found.add(STUCK)
        for change in changes:
            after = {key: value for key, value in {**state, **change}.items() if value}
            if (key := frozenset(after.items())) not in visited:
                visited.add(key)
                todo.append(after)
    return found


def _moves(state, scripts, me, tso):
    """Each is the changes that one step of the thread makes to the state. What is absent is 0."""
    script, at = scripts[me], state.get(("at", me), 0)
    buffer, phase = state.get(("buffer", me), ()), state.get(("phase", me))
    if buffer:
        yield {buffer[0][0]: buffer[0][1], ("buffer", me): buffer[1:]}
    if at == len(script):
        return
    letter, n = script[at:at + 2]
    if buffer and letter not in "rwlsyg":
        return

    def done(change=None, saw=""):
        end = at
        while saw == 1 and letter in "TMQ" and script[end] not in "UX":
            end += 2
        return {**(change or {}), ("at", me): end + 2, ("phase", me): None,
                ("seen", me): state.get(("seen", me), "") + str(saw)}

    def in_phase(wanted):
        return [other for other in range(len(scripts)) if state.get(("phase", other)) == wanted]

    if letter in "rwlszxcyg":
        name = {"r": "plain", "w": "plain", "g": "guarded"}.get(letter, "atomic") + n
        value = dict(buffer).get(name, state.get(name, 0))
        if letter in "ws" and tso:
            yield done({("buffer", me): (*buffer, (name, me + 1))})
        elif letter != "y" or value:
            new = {"r": value, "l": value, "y": value, "z": 0, "c": value or me + 1}
            yield done({name: new.get(letter, me + 1)} if letter not in "rly" else {},
                       value if letter in "rlxcg" else "")
    elif letter in "fF":
        yield done()
    elif letter in "LTMU":
        if letter == "U" or not state.get("mutex" + n):
            yield done({"mutex" + n: letter != "U"}, 0 if letter in "TM" else "")
        elif letter != "L":
            yield done(saw=1)
    elif letter in "RWQX":
        holders = state.get("rwlock", 0)  # -1 for a writer
        writes = letter == "W" or letter + n == "Q1"
        if letter == "X":
            yield done({"rwlock": max(holders - 1, 0)})
        elif holders == 0 if writes else holders >= 0 and not in_phase("wants to write"):
            yield done({"rwlock": -1 if writes else holders + 1}, 0 if letter == "Q" else "")
        elif letter == "Q":
            yield done(saw=1)
        elif writes and not phase:
            yield {("phase", me): "wants to write"}
    elif letter in "PVptv":
        units = state.get("sem" + n, 0)
        if letter in "Vv":
            yield done({"sem" + n: units + 1}) if letter == "V" else done(saw=units)
        elif units or letter != "P":
            yield done({"sem" + n: max(units - 1, 0)}, "" if letter == "P" else int(not units))
    elif letter in "CD":
        if not phase:
            yield {"mutex" + n: False, ("phase", me): "waits"}
        elif phase == "waits" and letter == "D":
            yield {("phase", me): "expired"}
        elif phase != "waits" and not state.get("mutex" + n):
            yield done({"mutex" + n: True}, int(phase == "expired") if letter == "D" else "")
    elif letter in "SA":
        woken = [(("phase", other), "woken") for other in in_phase("waits")]
        for group in [[one] for one in woken] if letter == "S" and woken else [woken]:
            yield done(dict(group))
    elif phase == "passes":
        yield done(saw=0)
    elif not phase:
        first = in_phase("at barrier")
        yield done({("phase", first[0]): "passes"}, 1) if first else {("phase", me): "at barrier"}
