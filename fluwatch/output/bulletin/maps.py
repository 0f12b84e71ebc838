"""A map for each measure: of its places' totals, or else of each group."""

from collections.abc import Sequence

from fluwatch.maps.base_map import border
from fluwatch.maps.gazetteer import known_places
from fluwatch.output.bulletin.bulletin import Bulletin, Chapter, Finding
from fluwatch.output.bulletin.presentation import Atlas
from fluwatch.output.bulletin.titles import short_title
from fluwatch.output.drawing.map import Area, MapPanel
from fluwatch.series import Integers

_MOST_MAPS, _MOST_SHAPES = 12, 14_000
"""In all maps together."""
_MOST_NAMED = 100
"""On a map of so few shapes, those without data are named too."""


def maps_of(bulletin: Bulletin, atlas: Atlas) -> dict[MapPanel, Chapter]:
    if not atlas.places:
        return {}
    base, borders, captions = atlas.base_map, _borders(atlas), _captions(atlas)
    layers = [(chapter, *layer) for chapter in bulletin.chapters for layer in _layers(chapter, atlas).items()]
    panels = {}
    for chapter, group, findings in layers[: max(min(_MOST_MAPS, _MOST_SHAPES // len(base.footprints)), 1)]:
        measure = short_title(chapter.label, bulletin) if len(bulletin.chapters) > 1 else ""
        by = f"by {findings[0].label.place_noun[0]}" * (
            len(bulletin.presentation.atlases) > 1 and bool(atlas.shapes)
        )
        title = ", ".join(filter(None, [measure, group, by]))
        title = title if measure else title[:1].upper() + title[1:]
        panels[MapPanel(title, base, _areas(findings, atlas), borders, captions)] = chapter
    return panels


def _layers(chapter: Chapter, atlas: Atlas) -> dict[str, list[Finding]]:
    drawn = [each for each in chapter.findings if each.label.place in atlas.places]
    fewest = min((len(each.label.groups) for each in drawn), default=0)
    layers: dict[str, list[Finding]] = {}
    for each in drawn:
        if len(each.label.groups) == fewest:
            layers.setdefault(", ".join(each.label.group_words), []).append(each)
    return layers


def _areas(findings: Sequence[Finding], atlas: Atlas) -> list[Area]:
    """A map is of one week, so a place that is behind is blank."""

    def letters(shape: int) -> str:
        return known_places()[shape].letters if atlas.shapes is None else ""

    areas = []
    for each in findings:
        shapes, name = atlas.places[each.label.place], ", ".join(each.label.place[::-1])
        if each.behind:
            areas.append(Area(name, "no report", shapes, None, letters=letters(shapes[0])))
            continue
        status = ", ".join(filter(None, [each.activity or "no level", each.trend, "alarm" * each.in_alarm]))
        areas.append(Area(name, status, shapes, each.level, each.trend, each.in_alarm, letters(shapes[0])))
    if len(atlas.base_map.footprints) <= _MOST_NAMED:
        blank = atlas.base_map.footprints.keys() - {shape for area in areas for shape in area.shapes}
        names = {at: name for at in sorted(blank) if (name := atlas.name_of(at))}
        areas += [Area(name, "no data", (at,), None, letters=letters(at)) for at, name in names.items()]
    # Dots come last in the base map, and must lie on top.
    order = {shape: position for position, shape in enumerate(atlas.base_map.footprints)}
    return sorted(areas, key=lambda area: order[area.shapes[0]])


def _borders(atlas: Atlas) -> list[Integers]:
    """Around the states of counties, and around each place that is made of many shapes."""
    footprints, groups = atlas.base_map.footprints, [own for own in atlas.places.values() if len(own) > 1]
    if atlas.shapes and atlas.outer_property:
        outer: dict[str | None, list[int]] = {}
        for at in footprints:
            outer.setdefault(atlas.shapes[at].properties.get(atlas.outer_property), []).append(at)
        groups = [tuple(each) for each in outer.values()]
    return [line for group in groups for line in border(footprints[at] for at in group)]


def _captions(atlas: Atlas) -> list[str]:
    widest = [
        {place[0] for place, own in atlas.places.items() if own[0] in inset.shapes}
        for inset in atlas.base_map.insets
    ]
    return [each.pop() if len(each) == 1 else "" for each in widest]
