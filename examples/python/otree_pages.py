"""The hooks of an oTree app. Run this file to take one participant through them without oTree."""

import os
from types import SimpleNamespace

from flymatch_client import Trial

# The arms that the templates can show. Any other is an error.
ARMS = ("control", "future", "norm")
trial = Trial(os.environ["FLYMATCH_URL"], os.environ["FLYMATCH_KEY"], os.environ["FLYMATCH_TRIAL"], ARMS)


def subject_id(player):
    # Not the label: a room gives the same labels to other people at its next sitting.
    return player.participant.code


class Background:  # In oTree: class Background(Page), with form_fields age, gender and baseline.
    @staticmethod
    def before_next_page(player, timeout_happened):
        # After a timeout oTree fills in zeros and blanks, which are not answers.
        if timeout_happened:
            return
        player.arm = trial.enroll(
            subject_id(player),
            age=player.age,
            gender=player.field_maybe_none("gender"),
            baseline=player.baseline,
        )


class Decision:  # In oTree: class Decision(Page), whose template shows the nudge that player.arm names.
    @staticmethod
    def is_displayed(player):
        return player.field_maybe_none("arm") is not None

    @staticmethod
    def before_next_page(player, timeout_happened):
        if not timeout_happened:
            trial.record(subject_id(player), player.intention, outcome="intention")
            trial.record(subject_id(player), player.wants_plan, outcome="wants_plan")


if __name__ == "__main__":
    player = SimpleNamespace(participant=SimpleNamespace(code="otree-demo"), age=34, baseline=40)
    player.field_maybe_none = lambda name: getattr(player, name, None)
    Background.before_next_page(player, timeout_happened=False)
    player.intention, player.wants_plan = 55, True
    Decision.before_next_page(player, timeout_happened=False)
    print(player.arm)
