"""The words that mean yes, no or "no value" in a cell."""

NOTHING = frozenset(
    ["na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "\\n", "-", "--", "–", "—", "."]
)
_YES = "yes y true t x 1 1.0 ja wahr oui vrai sí si verdadero sim verdadeiro vero waar"
_NO = "no n false f 0 0.0 nein falsch non faux falso não nao nee onwaar"
FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
