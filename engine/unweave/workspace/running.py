"""For the window: making a plan, producing its blocks, and judging them."""

# ruff: noqa: F401
from unweave.analysis.job import Job
from unweave.core.cache import Cache
from unweave.core.parallel import serially, single_threaded_blas
from unweave.core.values.activity import ActivityMeter, step_powers
from unweave.core.values.results import REST, Model
from unweave.core.values.rttm import MUSIC
from unweave.dsp.spans import block_spans, fade_in
from unweave.pipeline.edits import STEERING, edited, group_indices
from unweave.pipeline.plan import LEARNING_SHARE, Plan
from unweave.pipeline.planning import make_plan
from unweave.pipeline.rendering import evidence_in, is_rendered, plan_spans, recipe, render_blocks, render_span
from unweave.pipeline.ringing import ringing_of
from unweave.pipeline.sketching import sketched_gifts
from unweave.pipeline.trust.advice import Trust, assess, grade
from unweave.pipeline.trust.evidence import Evidence
