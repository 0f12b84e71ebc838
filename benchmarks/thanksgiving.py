"""What the term for US Thanksgiving, `late_november`, does in countries that have no such holiday."""

import numpy as np
from msgspec import structs

from benchmarks.charts import Subject, monitor_all
from benchmarks.common import GOOGLE, print_table, real_series
from fluwatch.config.loading import load_config


def main() -> None:
    default = load_config()
    holidays = {name: days for name, days in default.model.mean.holidays.items() if name != "late_november"}
    mean = structs.replace(default.model.mean, holidays=holidays)
    without = structs.replace(default, model=structs.replace(default.model, mean=mean))
    panel = [each for each in real_series(GOOGLE, since="2006-05-01") if each.name != "United States"]
    watches = [Subject(each, each.calendar.at_or_after("2011-07-15")) for each in panel]
    runs = [(monitor_all(watches, config)) for config in (default, without)]
    alarms = np.array([np.concatenate([each.alarms.raised for each in run]) for run in runs])
    thresholds = np.array([np.concatenate([each.threshold for each in run]) for run in runs])
    change = np.abs(thresholds[0] / thresholds[1] - 1)
    shares = [*alarms.mean(axis=1), np.mean(alarms[0] != alarms[1]), *np.quantile(change, [0.5, 0.99])]
    columns = [
        "Weeks in alarm",
        "Without the term",
        "Weeks that differ",
        "Threshold moves: median",
        "99th centile",
    ]
    print_table(
        f"{len(panel)} countries, {alarms.shape[1]} weeks", columns, [[f"{each:.2%}" for each in shares]]
    )


if __name__ == "__main__":
    main()
