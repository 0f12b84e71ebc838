"""Commands whose help shows the options in groups, the same under every version of typer."""

from collections import Counter
from typing import Any

from typer.core import TyperCommand, TyperGroup

from fluwatch.cli.options import Writing
from fluwatch.cli.reading import Reading
from fluwatch.cli.shared_options import options_of
from fluwatch.output.terminal import say

_OWN, _HUB, _WEEKS, _READING, _OUTPUT, _RUNNING = _HEADINGS = (
    "Options",
    "Hub files",
    "Which series and weeks",
    "How the file is read (found from the file unless given)",
    "Output",
    "Settings and speed",
)
_HEADING_OF = {
    **{each.name: _READING for each in options_of(Reading)},
    **{each.name: _OUTPUT for each in options_of(Writing)},
    **dict.fromkeys(("by", "where", "since", "until", "as_of", "exclude"), _WEEKS),
    **dict.fromkeys(("config", "assignments", "jobs", "scheduler"), _RUNNING),
    **dict.fromkeys(("hub", "target", "reference_date", "task", "horizon_zero"), _HUB),
    "data": _OWN,
}
_COMMAND_GROUPS = {
    "Start here": ("example", "init", "inspect"),
    "Each week": ("monitor", "nowcast", "forecast", "outlook"),
    "Looking back": ("seasons", "backtest"),
}
_WIDEST_OPTION = 28


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Wrapper scripts override an option by repeating it, so the last stands; but not in silence."""
        if not ctx.resilient_parsing:
            for each, times in Counter(self.make_parser(ctx).parse_args(list(args))[2]).items():
                if times > 1 and not (each.multiple or getattr(each, "is_flag", True)):
                    say(
                        "warning", f"{max(each.opts, key=len)} is given {times} times; only the last is used."
                    )
        return super().parse_args(ctx, args)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [*(_usage(each) for each in self.params if each.param_type_name == "argument"), "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows: dict[str, list[tuple[str, str]]] = {heading: [] for heading in _HEADINGS}
        for each in sorted(self.params, key=lambda each: each.param_type_name != "argument"):
            rows[_HEADING_OF.get(each.name or "", _OWN)].append((_usage(each), _meaning(each)))
        _write_sections(formatter, rows)


class Program(TyperGroup):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        summaries = {name: (command.help or "").partition("\n")[0] for name, command in self.commands.items()}
        rows = {
            heading: [(name, summaries.pop(name)) for name in names if name in summaries]
            for heading, names in _COMMAND_GROUPS.items()
        }
        rows["The model itself"] = list(summaries.items())
        rows["Options"] = [(_usage(each), _meaning(each)) for each in self.get_params(ctx)]
        _write_sections(formatter, rows)


def _write_sections(formatter: Any, rows: dict[str, list[tuple[str, str]]]) -> None:
    for heading, section in rows.items():
        if section:
            with formatter.section(heading):
                formatter.write_dl(section, col_max=_WIDEST_OPTION)


def _usage(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return parameter.metavar
    flags = ", ".join(sorted(parameter.opts, key=len))
    flags = " / ".join([flags, *parameter.secondary_opts])
    return flags if parameter.is_flag else f"{flags} {parameter.metavar or ''}".rstrip()


def _meaning(parameter: Any) -> str:
    text, default = parameter.help or "", parameter.default
    if parameter.param_type_name == "option" and parameter.required:
        return f"{text} Required."
    is_shown = parameter.param_type_name == "option" and not parameter.is_flag and parameter.show_default
    if is_shown and isinstance(default, str | int | float):
        return f"{text} Default: {default}."
    return text
