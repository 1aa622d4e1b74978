"""The config that a class is marked with: its rig's, with all that the TA has said on the page."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from labreduce.batch.overrides import KEY, SKIP, Override
from labreduce.config.files import Reader
from labreduce.config.tree import tree_from_mapping
from labreduce.detect.answers import with_answers
from labreduce.experiments import experiment_of
from labreduce.web.draft import Draft
from labreduce.web.forms import EXPERIMENT
from labreduce.web.marking import Order
from labreduce.web.rigs import CONFIG_NAME, Rig, config_text
from labreduce.web.uploads import Upload


@dataclass(frozen=True, kw_only=True)
class ClassConfig:
    """`groups` are those of the class's sheets that have been opened."""

    rig: Rig
    upload: Upload
    groups: Sequence[Upload]

    def whole_rig(self) -> Rig:
        """With the answers that hold for the whole class."""
        answers = {answer.key: answer.value for answer in self.upload.answers if not answer.groups}
        if not answers:
            return self.rig
        if not self.rig.experiment:
            answers = {EXPERIMENT: self.upload.experiment} | answers
        named = tree_from_mapping({EXPERIMENT: answers.get(EXPERIMENT) or self.rig.config[EXPERIMENT]}, Reader())
        experiment = experiment_of(named, self.rig.reader())
        known = {key: value for key, value in answers.items() if key in (EXPERIMENT, "fluid", *experiment.input)}

        def amended(config: dict[str, Any]) -> dict[str, Any]:
            return with_answers(replace(named, data=config), known, experiment).data

        return replace(
            self.rig,
            name=self.rig.name or CONFIG_NAME,
            experiment=experiment.name,
            config=amended(self.rig.config),
            as_written=amended(self.rig.as_written),
        )

    def answers_for(self, label: str) -> Override:
        """For what one group's sheet lacks, where the class does not agree."""
        return {answer.key: answer.value for answer in self.upload.answers if label in answer.groups}

    def overrides(self) -> dict[str, Override | str]:
        """Those from the page come last, and so beat the config's own."""
        rig = self.whole_rig()
        pointed = {group.name: Draft(file="", rig=rig, changes=group.changes).all_answers for group in self.groups}
        labels = [*(label for answer in self.upload.answers for label in answer.groups), *pointed, *self.upload.marks]
        overrides = dict(self.rig.overrides)
        for label in dict.fromkeys(labels):
            if own := self.answers_for(label) | pointed.get(label, {}) | self.upload.marks.get(label, {}):
                overrides[label] = overrides.pop(label, {}) | own
        return {label: SKIP if list(own) == [SKIP] else own for label, own in overrides.items()}

    def text(self) -> bytes:
        """To download. With the same zip, `labreduce batch` gives the same marks."""
        return config_text(self.whole_rig().as_written | {KEY: self.overrides()})

    def order(self) -> Order:
        config = config_text(self.whole_rig().config | {KEY: self.overrides()})
        return Order(
            file=self.upload.file,
            files={CONFIG_NAME: config, **self.rig.files},
            gradebook=self.upload.gradebook,
            rigs_overrides=self.rig.overrides,
        )
