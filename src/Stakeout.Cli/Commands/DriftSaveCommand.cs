using Stakeout.Analysis.Checks;

namespace Stakeout.Cli.Commands;

internal sealed class DriftSaveCommand()
    : ToolCommand("save", "Save how the chosen runs behave as a baseline.", [File, Instructions, .. Filters])
{
    public const int DefaultMinRuns = 10;

    private const int DefaultLimit = 1000;
    private const string DefaultInstructions = "AGENTS.md";

    public static readonly Argument<string> File = new("file")
    {
        Description = "The baseline, a JSON file.",
        DefaultValueFactory = _ => "stakeout-baseline.json",
    };

    private static readonly Option<string> Instructions = Values.Text(
        "--instructions",
        $"A file whose hash to keep. By default {DefaultInstructions}, if there is one.",
        "file"
    );
    private static readonly Option<int?> Limit = Values.Number(
        "--limit",
        "n",
        $"How many of the newest runs to use. By default, {DefaultLimit}.",
        1,
        1_000_000
    );

    public static Option[] Filters =>
        [RunFilters.Name, RunFilters.Tag, RunFilters.User, RunFilters.Model, RunFilters.Since, RunFilters.Before, Limit];

    public static async Task<RunProfile?> ProfileAsync(CommandContext call, RunQuery query)
    {
        using var progress = new Progress();
        var trees = (await call.StoreAsync())
            .ReadTreesAsync(query, oldestFirst: false, call.Cancellation)
            .Take(call.Get(Limit) ?? DefaultLimit);
        return await RunProfile.OfAsync(trees.Select((tree, index) => progress.Counting(index, tree)), call.Cancellation);
    }

    protected override async Task<int> RunAsync(CommandContext call)
    {
        var (path, query) = (Path.GetFullPath(call.Get(File)), call.Query());
        var instructions = (call.Get(Instructions) ?? (System.IO.File.Exists(DefaultInstructions) ? DefaultInstructions : null))
            is { } named
            ? new InstructionsFile(
                Path.GetRelativePath(Path.GetDirectoryName(path)!, named).Replace('\\', '/'),
                InstructionsFile.Hash(named)
            )
            : null;
        var profile = await ProfileAsync(call, query) ?? throw new UsageException(await call.ExplainNoRunsAsync());
        var baseline = new DriftBaseline(
            DriftBaseline.CurrentVersion,
            new(query.Name, query.Tag, query.UserId, query.Model),
            profile,
            instructions
        );
        baseline.Write(path);
        call.Print(baseline, () =>
            Terminal.Out.Wrapped(
                0,
                $"Saved a baseline of {Format.Many(profile.Runs, "run")}{(instructions is null ? "" : $" and the hash of {instructions.Path}")} as {call.Get(File)}."
            )
        );
        if (profile.Runs < DefaultMinRuns)
        {
            Terminal.WriteStatus($"That is too few to tell drift from chance. Save it again once there are {DefaultMinRuns}.");
        }

        return ExitCodes.Done;
    }
}
