"""Credibility, margins and grading; and the distribution of each risk."""

from dataclasses import asdict

from pbrlib.assumptions.derive import Studies, derive_assumptions
from pbrlib.assumptions.expenses import expense_table
from pbrlib.assumptions.lapse import ulsg_lapse_table
from pbrlib.assumptions.study_ratios import study_ratios
from pbrlib.store.job import Job


def run(job: Job) -> None:
    settings, policies, tables = job.settings, job.frame("inforce"), job.tables()
    studies = Studies(job.frame("mortality_cells"), job.frame("lapse_cells"))
    derived = derive_assumptions(
        studies,
        policies,
        tables,
        job.frame("historical_improvement"),
        job.frame("post_level_lapses"),
        settings,
    )
    job.write(
        mortality_pools=derived.mortality.pools,
        mortality_segments=derived.mortality.segments,
        mortality_rates=derived.mortality.rates,
        lapse_bands=derived.lapse.bands,
        lapse_rates=derived.lapse.rates,
        ulsg_lapse_rates=ulsg_lapse_table(
            policies,
            derived.lapse.rates,
            tables.get(settings.lapse.term_to_100_table or ""),
            settings.lapse.anticipated_multiple,
            settings.rules.ulsg_lapse_is_lower_of_own,
        ),
        shock_curve=derived.shock_curve and derived.shock_curve.model_dump(),
        shock_fit=derived.shock_fit,
        expenses=expense_table(settings.plans, settings.expenses),
        study_ratios=study_ratios(
            studies.deaths,
            studies.lapses,
            derived.mortality,
            derived.lapse.rates,
            settings.plans,
            settings.mortality,
            settings.modeled_groups,
        ),
        risks=derived.risks.table,
        distributions={name: asdict(d) for name, d in derived.risks.distributions.items()},
        product_risks=derived.risks.product_table,
        product_distributions={
            product: {name: asdict(d) for name, d in own.items()}
            for product, own in derived.risks.by_product.items()
        },
        notices=derived.notices,
    )
