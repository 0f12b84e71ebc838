"""The series that a job is to work on, each with its model from a file, if one is given."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fluwatch.api.request import Job, Request
from fluwatch.errors import Failure, InputError, Note
from fluwatch.model.arma.dependence import Correlation, Places, estimate_correlation
from fluwatch.series import Series
from fluwatch.storage.model_file import ModelFile, StoredModel, read_model_file
from fluwatch.surveillance.renames import new_names, rename_notes
from fluwatch.wording import listed, quoted

ModelSource = str | Path | ModelFile | None


@dataclass(frozen=True)
class Subject:
    series: Series
    stored: StoredModel | None

    @property
    def name(self) -> str:
        return self.series.name


@dataclass(frozen=True)
class Workload:
    job: Job
    subjects: list[Subject]
    failures: list[Failure]
    notes: list[Note]
    stored_correlation: Correlation | None = None
    fitted_until: int | None = None
    """The last period that the stored models have learnt from."""

    def without(self, failures: Sequence[Failure]) -> "Workload":
        names = {failure.name for failure in failures}
        subjects = [each for each in self.subjects if each.name not in names]
        return replace(self, subjects=subjects, failures=[*self.failures, *failures])

    def correlation(self, residuals: Sequence[Series], places: Places | None) -> Correlation:
        """The model file's, unless it lacks a series or the user gave locations."""
        stored = self.stored_correlation
        if stored is not None and places is None and {each.name for each in residuals} <= set(stored.names):
            return stored
        return estimate_correlation(residuals, self.job.config, places)


def open_workload(request: Request, source: ModelSource) -> Workload:
    """Without a model file, every series is a subject that has no model yet."""
    if source is None:
        job = request.open()
        return Workload(job, [Subject(series, None) for series in job.dataset.series], [], [])
    if str(source) == "-" and isinstance(request.data, str) and request.data == "-":
        raise InputError(
            "the data and the model cannot both come from standard input.", "give one as a file."
        )
    models = source if isinstance(source, ModelFile) else read_model_file(source)
    job = request.open(models.config)
    panel, present, known = job.dataset.series, job.dataset.names, {*models.names, *models.failed}
    renamed = new_names(sorted(known - present), (each for each in panel if each.name not in known))
    models, notes = models.renamed(renamed), rename_notes(renamed, "model")
    if job.config.model != models.config.model:
        text = "The stored estimates keep their own terms; the changed model keys apply to refits only."
        notes.append(Note(text, warning=True))
    if len(panel) == len(models.names) == 1 and panel[0].name not in models.names and not job.config.input.by:
        notes.append(
            Note(f"Using the model of {quoted(models.names[0])} for {quoted(panel[0].name)}.", warning=True)
        )
        models = models.renamed({models.names[0]: panel[0].name})

    job, names = _on_stored_scales(job, models), set(models.names)
    # The robust baseline needs no stored model to begin with, and does without one while a series is young.
    unfitted = set(models.failed) if job.config.phase1.is_robust else set()
    subjects, failures = [], []
    for each in job.dataset.series:
        if each.name in names or each.name in unfitted:
            subjects.append(
                Subject(each, models.model_of(each.name, each.calendar) if each.name in names else None)
            )
        else:
            failures.append(Failure(each.name, _no_model(each.name, models)))
    selection = [(each.input.value, each.input.by, each.input.where) for each in (job.config, models.config)]
    if selection[0] == selection[1]:
        vanished = InputError(
            "it has a model, but has vanished from the data.", "check the download, or run phase1 again."
        )
        failures += [Failure(name, vanished) for name in models.names if name not in present]
    return Workload(
        job, subjects, failures, notes, models.correlation, models.fitted_until(panel[0].calendar)
    )


def _on_stored_scales(job: Job, models: ModelFile) -> Job:
    """The top of a plain scale follows the size of the numbers, and the estimates are shares of the old top."""

    def rescaled(series: Series) -> Series:
        if series.scale.unit != "plain" or series.name not in names:
            return series
        stored = models.model_of(series.name).scale
        return replace(series, scale=stored) if stored.unit == "plain" else series

    names = set(models.names)
    return replace(job, dataset=replace(job.dataset, series=tuple(map(rescaled, job.dataset.series))))


def _no_model(name: str, models: ModelFile) -> InputError:
    if name in models.failed:
        return InputError(
            f"its baseline could not be fitted: {models.failed[name]}",
            "run phase1 again when that is mended.",
        )
    return InputError(
        f"it is new: {models.source} has models only for {listed(models.names, 3)}.",
        "run phase1 again to include it.",
    )
