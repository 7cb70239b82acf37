"""Made-up systems, under the names that owners give their files. Nothing here uses roomeq."""

from dataclasses import dataclass, field
from random import Random

SYSTEMS = {
    "stereo": ("L R", 0),
    "2.1": ("L R", 1),
    "2.2": ("L R", 2),
    "5.1": ("L R C SL SR", 1),
    "one sub": ("", 1),
    "two subs": ("", 2),
    "three subs": ("", 3),
}
# The first PLAIN of each list leave no doubt, in any combination.
PLAIN = 3
MAINS = [
    "L,R,C,SL,SR",
    "FL,FR,C,SLA,SRA",
    "Left,Right,Center,Surround Left,Surround Right",
    "l,r,c,sl,sr",
    "LF,RF,C,LS,RS",
    "front left,front right,centre,side left,side right",
    "Left speaker,Right speaker,Centre speaker,Left surround,Right surround",
    "L Left,R Right,C Center,SL Surround,SR Surround",
    "L no sub,R no sub,C no sub,SL no sub,SR no sub",
    "Left only,Right only,Center only,SL only,SR only",
    "Left sub off,Right sub off,Center sub off,SL sub off,SR sub off",
    "KEF R3 Left,KEF R3 Right,KEF R2c Center,Q150 SL,Q150 SR",
    "Main L,Main R,Center,Surround L,Surround R",
    "links,rechts,Center,SL,SR",
    "LeftMain,RightMain,Center,SurroundLeft,SurroundRight",
]
ONE_SUB = [
    *("Sub", "LFE", "Subwoofer", "SW", "sub", "SW1", "Sub 1", "LFE Sub", "L Sub", "R Sub"),
    *("L+R Sub", "Sub only", "Subs", "SVS PB1000", "SVS sub", "Bass", "LFE Subwoofer", "C Sub"),
]
SUBS = [
    *("SW1,SW2,SW3", "Sub1,Sub2,Sub3", "LFE1,LFE2,LFE3", "Sub 1,Sub 2,Sub 3", "sub_1,sub_2,sub_3"),
    *("Sub A,Sub B,Sub C", "SubA,SubB,SubC", "Subwoofer1,Subwoofer2,Subwoofer3"),
    *("Subwoofer 1,Subwoofer 2,Subwoofer 3", "Sub #1,Sub #2,Sub #3", "Sub01,Sub02,Sub03"),
    *("LFE Sub1,LFE Sub2,LFE Sub3", "L Sub1,L Sub2,L Sub3", "L Sub 1,R Sub 2,C Sub 3"),
    *("LFE Sub 1,LFE Sub 2,LFE Sub 3", "L+R Sub1,L+R Sub2,L+R Sub3", "S1,S2,S3"),
    *("Sub Left,Sub Right,Sub Rear", "Front Sub,Rear Sub,Side Sub", "SubFront,SubBack,SubSide"),
    *("Sub L,Sub R,Sub B", "Left Sub,Right Sub,Rear Sub", "Sub SVS,Sub REL,Sub HSU"),
    *("SVS sub,REL sub,HSU sub", "Sub one,Sub two,Sub three", "Sub FL,Sub FR,Sub RL"),
    "Sub,Sub2,Sub3",
]
SEATS = [
    *("seat1,seat2,seat3", "sofa,chair,desk", "Pos 1,Pos 2,Pos 3", "P01,P02,P03", "1,2,3"),
    *("a,b,c", "MLP,LLP,RLP", "MLP,left,right", "middle seat,left seat,right seat"),
    *("seat centre,seat left,seat right", "0cm,30cm,60cm", "mic1,mic2,mic3", "MLP,front,back"),
    *("sofa 1,sofa 2,chair 1", "center,left,right", "MLP,MLP+20,MLP-20"),
]
LAYOUTS = [
    *("{who} {where}", "{who}_{where}", "{who}/{where}", "{where}/{who}", "{where} {who}"),
    *("{who}-{where}", "{who} - {where}", "{who} {where} Jan 5", "Living room {who} {where}"),
    *("{who} {where} Jan 5 18-{count}-07", "2024-03-09 {who} {where}", "{who}/{who} {where}"),
    *("{count} {who} {where}", "{where}/{who} {where}"),
]
SUMS = {
    "L R": ["{0}+{1}", "{0} + {1}", "L+R", "LR", "L_R", "L R", "Left-Right", "both", "stereo"],
    "L S": ["{0}+Sub", "{0} + sub", "L+Subs", "L with sub", "L Sub", "L w sub", "L&SW", "Sub+L"],
    "L R S": ["L+R+Sub", "L+R with sub", "LR+Sub", "all", "Mains+Sub", "L+R Sub", "L R Sub"],
    "S": ["{0}+{1}", "Sub1+2", "Both subs", "All subs", "Subs", "Subs combined", "Sub 1 & 2"],
}
SWEEPS = [(None, None), (None, 400), (None, 150), (300, 300), (200, 200)]  # mains' and subs' tops


@dataclass(frozen=True)
class Take:
    speakers: tuple[str, ...]  # subs are S1, S2 and S3
    seat: int
    top_hz: int | None


@dataclass
class System:
    """`takes` and `strays` are by their paths, less the ending."""

    takes: dict[str, Take] = field(default_factory=dict)
    strays: dict[str, tuple[str, Take]] = field(default_factory=dict)  # its kind, and its origin


def is_sub(speaker):
    return speaker[1:].isdigit()


def generated(seed, plain=False):
    random = Random(seed)

    def pick(choices):
        return random.choice(choices[:PLAIN] if plain else choices)

    mains, count = SYSTEMS[random.choice(list(SYSTEMS))]
    subs = [f"S{k + 1}" for k in range(count)]
    names = dict(zip(mains.split(), pick(MAINS).split(","), strict=False))
    names |= zip(subs, pick(SUBS if count > 1 else ONE_SUB).split(","), strict=False)
    played = {(speaker,): name for speaker, name in names.items()}
    members = {"L R": ["L", "R"], "L S": ["L", *subs], "L R S": ["L", "R", *subs], "S": subs}
    for kind, spellings in SUMS.items():
        possible = set(members[kind]) <= set(names) and (subs or "S" not in kind)
        if possible and (kind != "S" or count == 2) and random.random() < 0.2:
            name = pick(spellings).format(*map(names.get, members[kind]))
            if name.casefold() not in map(str.casefold, played.values()):
                played[tuple(members[kind])] = name

    seats = pick(SEATS).split(",")[: random.choice([1, 2, 3, 3])]
    layout, tops_hz, system = pick(LAYOUTS), random.choice(SWEEPS), System()
    if len(seats) == 1 and "/" not in layout and random.random() < 0.5:
        seats = [""]
    for k, seat in enumerate(seats):
        for speakers, name in played.items():
            path = layout.format(who=name, where=seat, count=10 + len(system.takes))
            top_hz = tops_hz[all(map(is_sub, speakers))]
            system.takes[" ".join(path.split()).strip("_- ")] = Take(speakers, k, top_hz)

    path, take = random.choice(list(system.takes.items()))
    folder = path[: path.rfind("/") + 1]
    strays = {"notes": "notes", "target": f"{folder}house curve", "calibration": "7001234"}
    if not plain:
        strays |= {"copy": f"{path} - Copy", "equalized": f"{path} EQ", "average": f"{path} avg"}
    for kind in random.sample(list(strays), random.choice([0, 0, 1, 2])):
        system.strays[strays[kind]] = kind, take
    return system
