# With more than one shard, the stochastic projections are scattered. Results do not change.
# Paths under .pbr/shards are scratch: the Snakefile clears them as each run starts.


def memory(input, attempt):
    """Megabytes: the engine, one shard's scenarios and the policies. A retry gets more."""
    stored = (Path(input.stochastic_set).stat().st_size / len(SHARDS), Path(input.inforce).stat().st_size)
    return attempt * int(1500 + (4 * stored[0] + 200 * stored[1]) / 1e6)


def round_before(wildcards):
    last = int(wildcards.round) - 1
    shards = {f"shard_{i}": f".pbr/shards/{last}/{item}.pickle" for i, item in enumerate(SHARDS)}
    return {"plan": f".pbr/shards/{last}/plan.pickle", **shards} if last else {}


checkpoint projection_plan:
    input:
        unpack(round_before),
        **PROJECTION_INPUTS,
    output:
        plan=r".pbr/shards/{round,\d+}/plan.pickle",
        wanted=r".pbr/shards/{round,\d+}/wanted.json",
    threads: THREADS
    resources:
        mem_mb=lambda wildcards, input, attempt: memory(input, attempt),
    retries: 2
    script:
        "../scripts/run_rule.py"


rule projection_shard:
    input:
        **PROJECTION_INPUTS,
        plan=".pbr/shards/{round}/plan.pickle",
    output:
        shard=r".pbr/shards/{round,\d+}/{scatteritem,\d+-of-\d+}.pickle",
    threads: THREADS
    resources:
        mem_mb=lambda wildcards, input, attempt: memory(input, attempt),
    retries: 2
    script:
        "../scripts/run_rule.py"


rule simplified_shard:
    input:
        **SIMPLIFIED_INPUTS,
    output:
        shard=".pbr/shards/simplified/{scatteritem}.pickle",
    threads: THREADS
    resources:
        mem_mb=lambda wildcards, input, attempt: memory(input, attempt),
    retries: 2
    script:
        "../scripts/run_rule.py"


rule demonstration_plan:
    input:
        **DEMONSTRATION_INPUTS,
    output:
        plan=".pbr/shards/demonstration/plan.pickle",
    threads: THREADS
    script:
        "../scripts/run_rule.py"


rule demonstration_shard:
    input:
        **DEMONSTRATION_INPUTS,
        plan=".pbr/shards/demonstration/plan.pickle",
    output:
        shard=r".pbr/shards/demonstration/{scatteritem,\d+-of-\d+}.pickle",
    threads: THREADS
    retries: 2
    script:
        "../scripts/run_rule.py"


# pbr diff asks for these by name.
rule walk_step:
    input:
        step=".pbr/{scratch}/{step}/step.json",
    output:
        outcome=r".pbr/{scratch,diff-\w+}/{step,\w+}/outcome.json",
    threads: THREADS
    retries: 2
    script:
        "../scripts/run_rule.py"
