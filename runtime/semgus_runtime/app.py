"""These are the subcommands of `semgus-run`."""

from semgus2chc import commandline as options
from semgus_runtime import commands
from semgus_runtime.tools.experiments import commands as experiments
from semgus_runtime.tools.inspection import commands as inspection

app = options.new_app()


@app.callback(no_args_is_help=True, epilog="Example: semgus-run solve max.sl --timeout 10")
def semgus_run(version: options.VersionOption = False) -> None:
    """Solve synthesis problems with a checked program or a checked proof, debug a semantics, and run experiments."""


app.command(epilog="Example: semgus-run solve xor.sl --timeout 10 --certificate xor.proof")(commands.solve)
app.command(epilog="Example: z3 -model out.smt2 | semgus-run decode out.smt2 -")(commands.decode)
app.command(epilog="Example: semgus-run solve max.sl | semgus-run check max.sl -")(commands.check)
app.command(epilog="Example: semgus-run run max.sl '(ite (< x y) y x)' --input '3 4' --trace")(inspection.run)
app.command(epilog="Example: semgus-run lint max.sl")(inspection.lint)
for command in (experiments.bench, experiments.report, experiments.export, experiments.rules):
    app.command()(command)
