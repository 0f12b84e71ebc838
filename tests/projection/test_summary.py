"""What outlook says of several series on a terminal."""

from tests.projection.epidemics import CALENDAR, PEAK, write_counts, yearly


def test_the_peaks_that_have_passed_and_those_to_come_are_counted_apart(fluwatch):
    peaks = {"01": PEAK - 8, "02": PEAK - 9, "04": PEAK + 8}
    data = write_counts(*(yearly(peak=peak, name=name, seed=int(name)) for name, peak in peaks.items()))
    run = fluwatch("outlook", *data, "--until", CALENDAR.label(PEAK), "--format=table")
    said = " ".join(run.out.split())
    assert "The season's peak has more likely passed in 2 and is more likely to come in 1." in said
