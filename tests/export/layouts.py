"""Filters that mix, for the layouts that people have."""

from dataclasses import replace

from mixing import SUBS_ALONE, TWO_TWO, mixing_filter


def managed(inputs, outputs, subs):
    """Each input to its own speaker, if it has one, and to every sub."""
    inputs, outputs, subs = (
        tuple(names.split()) if isinstance(names, str) else names
        for names in (inputs, outputs, subs)
    )
    paths = tuple(
        (i, o)
        for i, source in enumerate(inputs)
        for o, sink in enumerate(outputs)
        if sink == source or sink in subs
    )
    corners = (80,) * len(inputs)
    routing = replace(
        TWO_TWO, inputs=inputs, outputs=outputs, paths=paths, subs=subs, crossovers_hz=corners
    )
    return mixing_filter(routing, 300)


REAR = "BL BR SL SR TFL TFR TRL TRR"
ODD = ('a: "b" #c\nCopy: 1=2', "é; {x} $HOME", "../sub=1+2", "..\\sub 1 2")
CROSSED = ((0, 0), (0, 1), (1, 0), (1, 1))
# What a host that knows positions must be told, to keep these in their order.
NUMBERED = {
    "2.2": "L=1,R=2,SW1=3,SW2=4",
    "subs": "SW1,SW2,SW3",
    "one sub": "LFE=1",
    "7.2.4": f"L R C SW1 SW2 {REAR}".replace(" ", ","),
    "odd names": "ch1,ch2,ch3,ch4",
}
LAYOUTS = {
    "2.2": mixing_filter(length=300),
    "subs": mixing_filter(SUBS_ALONE, 300),
    "one sub": managed("LFE", "LFE", "LFE"),
    "wired": mixing_filter(length=300).wired({"L": 1, "R": 0, "SW1": 3, "SW2": 5}),
    "2.1": managed("L R", "L R LFE", "LFE"),
    "5.1": managed("L R C SL SR LFE", "L R C Sub SL SR", "Sub"),
    "7.2.4": managed(f"L R C LFE {REAR}", f"L R C SW1 SW2 {REAR}", "SW1 SW2"),
    "pair": mixing_filter(replace(TWO_TWO, outputs=("L", "R"), subs=(), paths=CROSSED), 300),
    "odd names": managed(ODD[:2], ODD, ODD[2:]),
}
