"""How far a forecast goes unless told. Apart from the rest, so that `--help` can say it without loading them."""

DEFAULT_HORIZON = 4
