"""Show that the tests catch a weakened proof: `python .ci/weaken_bounds.py [BUILD_FOLDER]`.

Each weakening changes one line in a copy of the kernel or the package. It is linked with the other
objects of an existing build, and a named test must then fail. With no change, the same
tests must pass. Only the portable path is used, since all paths have one source.
"""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
TESTS_FAILED = 1
HEADER_USERS = ("simd/proof_kernel.cpp", "proof/cover.cpp")


class Weakening(NamedTuple):
    what: str
    file: str  # in cpp/src, or for Python in the package
    old: str
    new: str
    test: str  # words for `pytest -k`


WEAKENINGS = [
    Weakening(
        "segments are judged without their remainder",
        "simd/proof_kernel.cpp",
        "- normal_size * jet.rest * kSlack",
        "- normal_size * jet.rest * 0",
        "keeps_to_its_half_planes",
    ),
    Weakening(
        "segments are judged without their curvature",
        "simd/proof_kernel.cpp",
        "min(-0.5 * a, b - a)",
        "min(-0.5 * a, 0 * b - a)",
        "keeps_to_its_half_planes",
    ),
    Weakening(
        "a product drops its third-order term",
        "simd/jet.hpp",
        "kFloor + sa.m1 * sb.m2",
        "kFloor",
        "each_kind_of_agent_is_enclosed",
    ),
    Weakening(
        "a quotient takes its denominator at the centre",
        "simd/jet.hpp",
        " / (1.0 - swing);",
        ";",
        "near_a_repeated_root",
    ),
    Weakening(
        "a delay's remainder is halved",
        "simd/agent_jets.hpp",
        "m * m * m * (",
        "0.5 * m * m * m * (",
        "pure_delay_is_enclosed",
    ),
    Weakening(
        "a long polynomial drops its higher terms",
        "simd/agent_jets.hpp",
        "(sum.rest + magnitude(taylor[k])) * reach",
        "(sum.rest + magnitude(taylor[k])) * 0",
        "long_polynomial_is_enclosed",
    ),
    Weakening(
        "rounding is ignored",
        "simd/proof_kernel.hpp",
        "kEpsilon = 0x1p-52",
        "kEpsilon = 0",
        "pure_delay_is_enclosed",
    ),
    Weakening(
        "the tail closes at a vertex 10% too large",
        "proof/tail.cpp",
        "return size * kSlack < turn.real();",
        "return size / 1.1 < turn.real();",
        "wherever_the_tail_begins",
    ),
    Weakening(
        "a cubic with positive coefficients counts as stable",
        "proof/routh.cpp",
        "return a[1] * a[2] > a[0] * a[3] * kSlack;",
        "return true;",
        "hidden_unstable_pole",
    ),
    Weakening(
        "a hull may go round -1",
        "proof/schedule_search.cpp",
        "(!unwinds(found))",
        "(!unwinds(found) && round < 0)",
        "goes_round_minus_one",
    ),
    Weakening(
        "a step's norm ignores the rounding of its factors",
        "simd/determinant_kernel.cpp",
        "p.roundings[k] * kEpsilon",
        "0",
        "singular_matrix_seem_regular",
    ),
    Weakening(
        "a step's norm drops the terms between columns",
        "simd/determinant_kernel.cpp",
        "direct - 2 * dot(",
        "direct - 0 * dot(",
        "norm_of_a_step",
    ),
    Weakening(
        "a step ignores how the eliminated pivots bend",
        "exact/phase.cpp",
        "[lane] + of_factors;",
        "[lane] + 0 * of_factors;",
        "clusters_of_roots",
    ),
    Weakening(
        "a divided row stays still",
        "simd/weight_kernel.cpp",
        "count(k, slope, (magnitude(second) + size_b * slope) * over,",
        "count(k, 0 * slope, 0 * (magnitude(second) + size_b * slope),",
        "rows_are_divided",
    ),
    Weakening(
        "a step's prediction leaves out how the divisors bend",
        "exact/phase.cpp",
        " + divisors_.turn[k].lane[lane];",
        ";",
        "rows_are_divided",
    ),
    Weakening(
        "a step by buses drops the terms between columns",
        "simd/bus_kernel.cpp",
        "accumulate<true>(spread, x, side.spread);",
        "",
        "short_step_by_buses",
    ),
    Weakening(
        "a step by buses ignores the rounding of its factors",
        "simd/bus_kernel.cpp",
        "(3 * p_.roundings[k] + 8) * kEpsilon",
        "0.0",
        "singular_grid_seem_regular",
    ),
    Weakening(
        "a step by buses ignores the rounding of its sweeps",
        "exact/bus_pattern.cpp",
        "return 1.01 * (most",
        "return 0 * (most",
        "by_buses_is_bounded_under_small_pivots",
    ),
    Weakening(
        "an own loop has no bend",
        "simd/own_loop_kernel.cpp",
        "sums.bends * kSlack",
        "0 * sums.bends",
        "long_step_by_buses",
    ),
    Weakening(
        "an own loop has no remainder",
        "simd/own_loop_kernel.cpp",
        "sqrt(sums.rests) * kSlack",
        "0 * sums.rests",
        "long_step_by_buses",
    ),
    Weakening(
        "an own loop's slope and bend never add up",
        "simd/own_loop_kernel.cpp",
        "abs(sums.cross) + ",
        "",
        "long_step_by_buses",
    ),
    Weakening(
        "a step by buses lets its pivots turn freely",
        "exact/bus_step.cpp",
        "swing_within(pivots_, lane, share) <",
        "0 <",
        "modes_that_no_bus_sees",
    ),
    Weakening(
        "a meeting leaves out the own loops",
        "simd/own_loop_kernel.cpp",
        "sum += argument(f.c0);",
        "",
        "hundreds_of_own_loops",
    ),
    Weakening(
        "an update at a point forgets the errors before it",
        "simd/dynamics_kernel.cpp",
        "keep(less_product(fetch(step->c), fetch(step->a), fetch(step->b)));",
        "keep({less_product(fetch(step->c), fetch(step->a), fetch(step->b)).c0, Real{}});",
        "on_a_span_and_at_a_point",
    ),
    Weakening(
        "a closure by buses takes each entry for its limit",
        "exact/bus_walk.cpp",
        "kBlock, disc.radius)",
        "kBlock, 0.0)",
        "past_a_closure_by_buses",
    ),
    Weakening(
        "a closure takes each entry for its limit",
        "exact/closure.cpp",
        "clear ? disc.radius + ",
        "clear ? ",
        "past_a_closure",
    ),
    Weakening(
        "a leaf's polynomial counts as exact",
        "sites/cover.cpp",
        "return 4 * std::pow(rho",
        "return 0 * std::pow(rho",
        "narrow_resonance_is_enclosed",
    ),
    Weakening(
        "the response past the top counts as nearly constant",
        "sites/cover.cpp",
        "2 * size * size * moved",
        "0.002 * size * size * moved",
        "never_fades",
    ),
    Weakening(
        "a joined segment forgets how far its parts lie from it",
        "sites/tree.cpp",
        "size_of(gap) + gap.rest + jet.rest[lane]",
        "gap.rest",
        "narrow_mode_of_the_grid",
    ),
    Weakening(
        "a site's tail forgets the modes below the top",
        "sites/tree.cpp",
        "std::max(tail.radius[k], radius)",
        "tail.radius[k]",
        "lost_in_the_tail",
    ),
    Weakening(
        "a site is judged without its remainder",
        "simd/site_kernel.cpp",
        "f.rest * kSlack + ",
        "",
        "each_kind_of_loop and droop",
    ),
    Weakening(
        "a request may put a root within the circle",
        "sites/screen.cpp",
        "keeps_origin ? *added_ : kUnsettled",
        "*added_",
        "inside_the_circle",
    ),
    Weakening(
        "a common angle is taken on trust",
        "exact/origin.cpp",
        "kCancelled = 1e-12",
        "kCancelled = 1e-4",
        "weak_spring",
    ),
    Weakening(
        "a root that no square holds is forgotten",
        "stability/isolate.cpp",
        "== count.roots) return roots",
        "<= count.roots) return roots",
        "isolated_only",
    ),
    Weakening(
        "a mode may lose 5% more than is allowed",
        "study/harm.cpp",
        "damping - loss,",
        "damping - 1.05 * loss,",
        "edge_of_the_allowance",
    ),
    Weakening(
        "a mode's cell is 5% too wide",
        "study/harm.cpp",
        "std::max(cluster.mode.least_damping, grows",
        "std::max(0.95 * cluster.mode.least_damping, grows",
        "edge_of_the_allowance",
    ),
    Weakening(
        "a drift may grow at any rate",
        "study/harm.cpp",
        "root.error <= mode.most_rate",
        "root.error <= mode.most_rate + 1",
        "drift_may_rise",
    ),
    Weakening(
        "a cured mode may be swapped for another",
        "study/harm.cpp",
        "(!by_band || is_same(k, m))",
        "(true || by_band)",
        "not_be_swapped",
    ),
    Weakening(
        "a poor root may lie outside every cell",
        "study/enclosed_point.cpp",
        "outside == 0 ?",
        "outside >= 0 ?",
        "edge_of_the_allowance",
    ),
    Weakening(
        "a site ignores a singularity",
        "sites/screen.cpp",
        "std::min({own.centre, whole.centre,",
        "1e300 + std::min({own.centre, whole.centre,",
        "beyond_a_singularity",
    ),
    Weakening(
        "a folded bus may change the determinant's sign",
        "exact/fold.cpp",
        "!(det > 0) || std::isinf(det)",
        "std::isinf(det)",
        "beyond_a_singularity",
    ),
    Weakening(
        "a multiplier's piece drops the high terms of K Z",
        "joint/subsets.cpp",
        "is_rest ? 0 : 3 - part",
        "is_rest ? 0 : 3",
        "up_to_its_limit",
    ),
    Weakening(
        "a multiplier's piece takes K without its remainder",
        "joint/subsets.cpp",
        "entry.rest + kProductRounding",
        "kProductRounding",
        "up_to_its_limit",
    ),
    Weakening(
        "a multiplier's piece takes Z without its remainder",
        "joint/subsets.cpp",
        "part <= response.degree + 1",
        "part <= response.degree",
        "up_to_its_limit",
    ),
    Weakening(
        "a multiplier's piece ignores the rounding of K Z",
        "joint/subsets.cpp",
        "rounding_of_sum(14)",
        "0",
        "only_rounding",
    ),
    Weakening(
        "requests at one site share their error only once",
        "joint/subsets.cpp",
        "++repeats[member.site]",
        "repeats[member.site] = 1",
        "up_to_its_limit",
    ),
    Weakening(
        "a multiplier is tried at one end of its piece",
        "joint/subsets.cpp",
        "if (is_constant) break;",
        "break;",
        "up_to_its_limit",
    ),
    Weakening(
        "a multiplier need not be positive itself",
        "joint/subsets.cpp",
        "{rounding, rounding})) return false;",
        "{rounding, rounding})) {}",
        "itself_be_positive",
    ),
    Weakening(
        "Cholesky's rounding is ignored",
        "joint/dense.cpp",
        "2 * n * rounding_of_sum(n + 3)",
        "0 * n",
        "singular_matrix",
    ),
    Weakening(
        "the response drops its higher Chebyshev terms",
        "joint/site_response.cpp",
        "rest[j] += modulus(higher[j])",
        "rest[j] += 0",
        "enclosed_on_every_leg",
    ),
    Weakening(
        "the response drops what its restriction leaves out",
        "joint/site_response.cpp",
        "left_out += modulus(product[i])",
        "left_out += 0",
        "narrow_resonance_is_enclosed",
    ),
    Weakening(
        "a gain's far bound is 10% too small",
        "port/port.cpp",
        "level.radius}",
        "0.9 * level.radius}",
        "near_their_limits",
    ),
    Weakening(
        "an own plant's gain is taken without its remainder",
        "port/plant_port.cpp",
        "jet.rest[lane]",
        "0",
        "origin_to_infinity",
    ),
    Weakening(
        "a request's own poles go unchecked",
        "port/poles.cpp",
        "return is_surely_damped(x.den, damping_ratio, 0);",
        "return true;",
        "count_as_damped",
    ),
    Weakening(
        "a code's proof takes a tenth of its error",
        "joint/code_proof.cpp",
        "slack = kRestSlack * kRestSlack * kRestSlack",
        "slack = 0.1",
        "borne_only",
    ),
    Weakening(
        "an applicant is judged at the centre of a piece",
        "joint/code_check.cpp",
        "is_inside(start) && is_inside(middle) && is_inside(end)",
        "spectral_norm(centre) < 1",
        "resonance_between",
    ),
    Weakening(
        "an applicant is judged on the contour alone, beside a poor mode",
        "joint/code_check.cpp",
        "budgets_.rightmost[band] > 0",
        "false",
        "as_far_right",
    ),
    Weakening(
        "a joint proof ignores the cells of the poor modes",
        "_studies/joint/cases.py",
        "upper_sides(baseline.cells)",
        "()",
        "small_losses",
    ),
    Weakening(
        "subsets are proved at the flows of all alone",
        "_studies/joint/withdrawals.py",
        "self.first_harmful(self.to_count(members))",
        "None",
        "needs_anothers_power",
    ),
]


def weaken(weakening, folder):
    changed = folder / weakening.file
    text = changed.read_text("utf-8")
    if text.count(weakening.old) != 1:
        sys.exit(f"{weakening.file} must hold `{weakening.old}` once; update {Path(__file__).name}")
    changed.write_text(text.replace(weakening.old, weakening.new), "utf-8")


def objects_with(weakening, commands, scratch):
    """The build's objects, with those that the weakening touches compiled anew."""
    objects = [Path(command["directory"], command["output"]) for command in commands]
    if weakening is None:
        return objects
    if weakening.file.endswith(".py"):
        weaken(weakening, scratch / "snyq_fast")
        return objects
    shutil.copytree(ROOT / "cpp", scratch / "cpp")
    weaken(weakening, scratch / "cpp" / "src")

    units = HEADER_USERS if weakening.file.endswith(".hpp") else (weakening.file,)
    for k, command in enumerate(commands):
        if command["file"].endswith(units) and "SNYQ_ISA=avx" not in command["command"]:
            words = shlex.split(command["command"])
            words = [word.replace(str(ROOT / "cpp"), str(scratch / "cpp")) for word in words]
            objects[k] = words[words.index("-o") + 1] = scratch / f"{k}.o"
            subprocess.run([*words, "-O1", "-w"], cwd=scratch, check=True)
    # Of an inline function, the linker keeps the first copy that it meets.
    return sorted(objects, key=lambda path: path.parent != scratch)


def run_tests(weakening, commands):
    chosen = weakening.test if weakening else " or ".join({each.test for each in WEAKENINGS})
    with tempfile.TemporaryDirectory() as folder:
        package = shutil.copytree(ROOT / "python" / "snyq_fast", Path(folder, "snyq_fast"))
        module = package / f"_core{EXTENSION_SUFFIXES[0]}"
        objects = objects_with(weakening, commands, Path(folder))
        compiler = shlex.split(commands[0]["command"])[0]
        subprocess.run([compiler, "-shared", "-pthread", *objects, "-o", module], check=True)
        files = [
            "_stability/test_bus_steps.py",
            "_stability/test_site_soundness.py",
            "_stability/test_step_bounds.py",
            "_swing/scalable/test_certify_known.py",
            "_swing/scalable/test_enclosures.py",
            "_swing/scalable/test_grid_codes.py",
            "_studies/joint",
            "_studies/test_harm_edges.py",
        ]
        return subprocess.run(
            [sys.executable, "-m", "pytest", "-qx", "-k", f"not avx and ({chosen})", *files],
            cwd=ROOT / "tests",
            env=os.environ | {"PYTHONPATH": folder},
            capture_output=True,
            text=True,
        )


def main(build=ROOT / "build" / "venv"):
    commands = json.loads(Path(build, "compile_commands.json").read_text("utf-8"))
    with ThreadPoolExecutor(2) as pool:
        sound, *runs = pool.map(lambda each: run_tests(each, commands), [None, *WEAKENINGS])
    if sound.returncode != 0:
        sys.exit(f"the tests fail with nothing weakened:\n{sound.stdout}{sound.stderr}")
    caught = [run.returncode == TESTS_FAILED and "AssertionError" in run.stdout for run in runs]
    for weakening, run, found in zip(WEAKENINGS, runs, caught, strict=True):
        print(f"{'caught' if found else 'MISSED'}: {weakening.what}")
        if not found:
            print(run.stdout, run.stderr)
    sys.exit(not all(caught))


if __name__ == "__main__":
    main(*sys.argv[1:])
