"""The public function that completes the newest weeks."""

from collections.abc import Sequence
from typing import Any

from fluwatch.api import nowcasting
from fluwatch.api.forecasting import DEFAULT_LEVELS
from fluwatch.api.public.arguments import Preset, Settings, request_of, result_of
from fluwatch.api.public.messages import errors_in_python_words
from fluwatch.api.public.result import Result


@errors_in_python_words()
def nowcast(
    data: Any,
    *,
    levels: Sequence[float] = DEFAULT_LEVELS,
    config: Preset = None,
    settings: Settings = None,
    jobs: int = 1,
    **options: Any,
) -> Result:
    """Estimate what the weeks that may still change will settle at.

    The data need versions: a column named by `issued`, or earlier downloads gathered in the file `archive`.

    Args:
        levels: The intervals to give, in percent.
        data, config, settings, jobs, **options: As for `fit`.

    >>> fluwatch.nowcast("sample_data/admissions.csv", levels=[90]).table.columns.tolist()
    ['series', 'date', 'reported', 'median', 'lower_90', 'upper_90']
    """
    request = request_of(data, config, settings, jobs, options)
    return result_of(nowcasting.nowcast(request, levels), request)
