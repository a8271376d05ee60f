"""Calls flymatch from a Python back end, with the standard library only. Use a RECRUITER key."""

import json
import random
import time
import urllib.error
import urllib.request

ENROLL = """mutation ($trialId: ID!, $id: String!, $covariates: JSON) {
  enrollSubject(trialId: $trialId, externalId: $id, covariates: $covariates) { arm }
}"""
RECORD = """mutation ($trialId: ID!, $id: String!, $outcome: String, $value: Numeric!,
    $exposure: Numeric, $censored: Boolean) {
  recordResponse(trialId: $trialId, externalId: $id, outcome: $outcome, value: $value,
    exposure: $exposure, censored: $censored) { created }
}"""
TRACK = """mutation ($trialId: ID!, $id: String!, $outcome: String, $eventId: String!,
    $value: Numeric, $exposure: Numeric, $occurredAt: DateTime) {
  trackEvent(trialId: $trialId, externalId: $id, outcome: $outcome, eventId: $eventId,
    value: $value, exposure: $exposure, occurredAt: $occurredAt) { created counted valueDiffers }
}"""
ATTEMPTS = 5


class FlymatchError(Exception):
    def __init__(self, message, extensions):
        super().__init__(message)
        self.code = extensions.get("code")
        self.retry_after = extensions.get("retryAfterSeconds", 0)


class Trial:
    def __init__(self, url, key, trial_id, arms=("control", "treatment")):
        """`arms` are the names that your code can act on."""
        self.endpoint = url.rstrip("/") + "/graphql"
        self.key = key
        self.trial_id = trial_id
        self.arms = tuple(arms)

    def enroll(self, participant_id, **covariates):
        """The participant's arm. The same id always gets the same arm. None is a missing value."""
        arm = self._request(ENROLL, id=participant_id, covariates=covariates)["enrollSubject"]["arm"]
        if arm not in self.arms:
            raise ValueError(f"Unknown arm {arm!r}: this code knows only {self.arms}.")
        return arm

    def record(self, participant_id, value, outcome=None, exposure=None, censored=None):
        """By default, of the primary outcome. A rate has an `exposure`, and a time may be `censored`."""
        self._request(RECORD, id=participant_id, outcome=outcome, value=value, exposure=exposure, censored=censored)

    def track(self, participant_id, outcome, event_id, value=None, exposure=None, occurred_at=None):
        """Adds `value`, or 1, to a tracked outcome. An `event_id`, such as an order number, counts once.

        Give a late event its `occurred_at`, a datetime with a zone. Returns the receipt: `counted` is false for an
        event from before the enrollment, and `valueDiffers` is true if the id was known with another value.
        """
        if value is None and exposure is not None:
            value = 0  # The API's default of 1 would make each view of a click rate a click too.
        event = dict(eventId=event_id, value=value, exposure=exposure, occurredAt=occurred_at and occurred_at.isoformat())
        return self._request(TRACK, id=participant_id, outcome=outcome, **event)["trackEvent"]

    def _request(self, query, **variables):
        # Every mutation is idempotent, so a request that may have been lost is simply sent again.
        body = json.dumps({"query": query, "variables": {"trialId": self.trial_id, **variables}}, allow_nan=False)
        for attempt in range(1, ATTEMPTS + 1):
            try:
                return self._send(body.encode())
            except FlymatchError as error:
                if attempt == ATTEMPTS or error.code not in ("UNAVAILABLE", "RATE_LIMITED"):
                    raise
                time.sleep(max(error.retry_after, 2**attempt / 8) * random.uniform(1, 1.5))

    def _send(self, body):
        headers = {
            "Content-Type": "application/json",
            "Authorization": f"Bearer {self.key}",
            "User-Agent": "flymatch-python-example",
        }
        try:
            try:
                response = urllib.request.urlopen(urllib.request.Request(self.endpoint, body, headers), timeout=10)
            except urllib.error.HTTPError as refusal:
                response = refusal  # Its body says why.
            with response:
                answer = json.load(response)
        except (OSError, ValueError) as error:
            raise FlymatchError(f"No answer from {self.endpoint}: {error}", {"code": "UNAVAILABLE"}) from error
        for error in answer.get("errors", []):
            raise FlymatchError(error["message"], error.get("extensions", {}))
        return answer["data"]
