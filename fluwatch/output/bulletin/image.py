"""The bulletin as an image."""

from collections.abc import Sequence

from fluwatch.output.bulletin import phrases, text
from fluwatch.output.bulletin.bulletin import Bulletin
from fluwatch.output.bulletin.maps import maps_of
from fluwatch.output.bulletin.titles import caption_line
from fluwatch.output.drawing.image import draw_image
from fluwatch.output.drawing.spec import Card


def draw_bulletin(bulletin: Bulletin, cards: Sequence[Card], image_format: str) -> bytes:
    chapters = bulletin.chapters[: text.MOST_HEADLINES]
    title = bulletin.presentation.title * (len(chapters) > 1)
    about = [
        phrases.long_date(bulletin.calendar, bulletin.newest),
        title,
        *(caption_line(each, bulletin) for each in chapters),
    ]
    headlines, subtitle = "\n".join(text.headlines(bulletin)), ". ".join(filter(None, about))
    maps = [panel for atlas in bulletin.presentation.atlases for panel in maps_of(bulletin, atlas)]
    return draw_image(cards, image_format, headlines, len(bulletin.results), subtitle, maps)
