"""One question being answered, a slice at a time."""

from dataclasses import replace
from time import monotonic

from gmfa_engine.answering.direct import direct_answer, is_direct
from gmfa_engine.answering.explanation import Explainer
from gmfa_engine.answering.planning import check_settings, make_plan
from gmfa_engine.answering.plans import Found, Plan
from gmfa_engine.answering.reasons import dearest_first
from gmfa_engine.answers import Answer, Limit, Progress
from gmfa_engine.asking.catalog import Catalog
from gmfa_engine.asking.offer import make_offer
from gmfa_engine.gains.choice import check_gain, make_objective
from gmfa_engine.questions import AnyQuestion, Cheapest, Frontier
from gmfa_engine.slices import OutOfMemoryLimitError, Sliced


class Task:
    """Made by `Market.start`. Call `advance` until it returns True, then take `answers`.

    Tasks are independent: one thread can interleave many, and several threads can each run their own.
    """

    def __init__(self, catalog: Catalog, question: AnyQuestion) -> None:
        check_settings(question)
        catalog.file.check_unchanged()
        self._job = _Job(catalog, question)
        self._deadline = self._job.started + float(question.time_limit or "inf")
        # The slices refer to the job and not to the task, so that dropping the task frees them at once.
        self._slices = self._job.run()
        self._fault: BaseException | None = None

    def advance(self, seconds: float) -> bool:
        """Work for about that long. True once the answers are ready."""
        if self._fault:
            raise self._fault
        until = monotonic() + seconds
        try:
            self._job.catalog.file.check_unchanged()
            for _ in self._slices:
                now = monotonic()
                if now >= self._deadline:
                    self.stop("time")
                if now >= until:
                    return False
        except BaseException as fault:
            self._fault = fault
            raise
        return True

    def stop(self, limit: Limit = "cancelled") -> None:
        """Make the next `advance` calls wind up with the best set so far."""
        self._job.stop_at = self._job.stop_at or limit

    def progress(self) -> Progress | None:
        """None for the first moments, until the gain is set up and there is a bound to give."""
        job = self._job
        if job.plan:
            return job.progress(job.plan)
        return _as_progress(job.answers[0]) if job.answers else None

    def answers(self) -> list[Answer]:
        """The answer, or the points of a frontier. Finishes the work if any is left."""
        if not self._job.answers:
            self.advance(float("inf"))
        return self._job.answers


class _Job:
    def __init__(self, catalog: Catalog, question: AnyQuestion) -> None:
        self.started = monotonic()
        check_gain(catalog, question)
        self.catalog, self.question, self.offer = catalog, question, make_offer(catalog, question)
        self.plan: Plan | None = None
        self.stop_at: Limit | None = None
        self.answers: list[Answer] = []

    def run(self) -> Sliced[None]:
        if is_direct(self.catalog, self.offer, self.question):
            yield  # A task that is stopped or out of time before it starts searches nothing.
            if not self.stop_at and (answer := direct_answer(self.catalog, self.offer, self.started)):
                self.answers = [answer]
                return
        self.objective = yield from make_objective(self.catalog, self.offer, self.question)
        self.explainer = Explainer(self.catalog, self.offer, self.objective, self.question.gain == "fbc")
        plan, self.algorithm = yield from make_plan(
            self.catalog.info, self.offer, self.question, self.objective
        )
        self.plan = plan
        self.limit = yield from self._search(plan)
        self.answers = yield from self._answers(plan)

    def progress(self, plan: Plan) -> Progress:
        best, shown = plan.best(), self.objective.shown
        additions, cost = self.explainer.additions(best.marks), self.explainer.cost(best)
        return Progress(
            additions,
            cost,
            shown(best.gain),
            shown(best.bound),
            plan.solver.nodes,
            monotonic() - self.started,
        )

    def _search(self, plan: Plan) -> Sliced[Limit | None]:
        try:
            for _ in plan.run():
                yield
                if self.stop_at:
                    return self.stop_at
        except OutOfMemoryLimitError:
            return "memory"
        return None

    def _answers(self, plan: Plan) -> Sliced[list[Answer]]:
        objective, explainer, info, space = self.objective, self.explainer, self.catalog.info, plan.space
        gain_before = (yield from objective.value(space.owned)) if space.forced else plan.start_gain
        share_before = yield from explainer.share(gain_before, None)
        warnings = self.offer.all_warnings(objective.valued_attributes())
        answers = []
        for found in plan.results():
            found = yield from self._trimmed(found)
            if isinstance(self.question, Frontier):
                additions = explainer.additions(found.marks)
            else:
                additions = yield from explainer.additions_with_losses(found.marks)
            answer = Answer(
                additions=additions,
                cost=explainer.cost(found),
                gain_before=objective.shown(gain_before),
                gain=objective.shown(found.gain),
                bound=objective.shown(found.bound),
                optimal=found.proven,
                limit=self.limit,
                share_before=share_before,
                share=(yield from explainer.share(found.gain, found.marks)),
                alternatives=[explainer.alternative(other) for other in plan.runners_up],
                note=""
                if additions or not self.algorithm
                else explainer.why_nothing(found, isinstance(self.question, Cheapest)),
                warnings=warnings,
                algorithm=self.algorithm,
                nodes=plan.solver.nodes,
                elapsed=monotonic() - self.started,
                market=info.name,
                market_version=info.version,
            )
            answers.append(answer)
        return answers

    def _trimmed(self, found: Found) -> Sliced[Found]:
        if self.objective.strict:
            return found
        marks = yield from self.objective.trimmed(found.marks)
        return Found(
            marks, found.gain, self.objective.space.cost(marks), found.budget, found.bound, found.proven
        )


def _as_progress(answer: Answer) -> Progress:
    additions = dearest_first(replace(addition, gain_lost=None) for addition in answer.additions)
    return Progress(additions, answer.cost, answer.gain, answer.bound, answer.nodes, answer.elapsed)
