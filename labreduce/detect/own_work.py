"""The student's own work: columns to check row by row, final answers to check, and the law that they were to fit."""

from dataclasses import replace

from labreduce.detect.candidates import column_candidates, constant_candidates
from labreduce.detect.curve import Entries, Entry, OwnWork, SheetCurve, entry_of
from labreduce.detect.scope import Nearness
from labreduce.detect.working_tables import is_of_one_run

_WORDS_OF_AN_ORDER = 6  # `Model to fit: Herschel-Bulkley`, and not a sentence of discussion
_OF_A_MUD_REPORT = {"PV", "YP"}  # a note on how those are found names Bingham, whatever is to be fitted


def with_own_work(curve: SheetCurve) -> SheetCurve:
    """Only what has one clear column or cell is taken. A config says for itself what is to be fitted and claimed."""
    columns = _worked_columns(curve)
    if not curve.stated.for_any_sheet:
        return replace(curve, own_work=OwnWork(columns=columns))
    return replace(curve, own_work=OwnWork(columns=columns, answers=_answers(curve), model=_model_asked_for(curve)))


def _worked_columns(curve: SheetCurve) -> Entries:
    unused, entries = curve.unused_columns(), {}
    for name, role in curve.profile.worked.items():
        candidates = [one for one in column_candidates(role, unused) if len(one.uses) == 1]
        if name in curve.entries or name in curve.stated.settings.worked or len(candidates) != 1:
            continue
        entry = entry_of(candidates[0])
        if not entry.question and "from" in entry.keys:
            entries[name] = entry
            unused = [column for column in unused if column is not candidates[0].first]
    return entries


def _answers(curve: SheetCurve) -> Entries:
    taken = curve.items_in_use()
    furthest = Nearness.LABEL if curve.region.label else Nearness.OWN
    constants = [(rank, one) for rank, one in curve.scope.constants if rank <= furthest and one not in taken]
    constants = [(rank, one) for rank, one in constants if not is_of_one_run(curve, one)]
    entries = {}
    for name, role in curve.profile.answers.items():
        candidates = constant_candidates(role, constants)
        if len(candidates) == 1 and not candidates[0].says("theory") and name not in curve.stated.settings.claimed:
            entries[name] = entry_of(candidates[0])
    return entries


def _model_asked_for(curve: SheetCurve) -> Entry | None:
    models = set(curve.experiment.models)
    remarks = [remark for _, remark in curve.scope.remarks if remark.phrase.says(*models)]
    named = {model for remark in remarks for model in remark.phrase.concepts & models}
    if len(named) != 1 or curve.stated.settings.fit.model:
        return None
    for remark in remarks:
        is_an_order = remark.phrase.says("fit") and len(remark.phrase.words) <= _WORDS_OF_AN_ORDER
        if is_an_order and _OF_A_MUD_REPORT.isdisjoint(remark.phrase.symbols):
            return Entry(value=named.pop(), cell=remark.cell)
    return None
