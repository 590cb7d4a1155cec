using System.Text;
using Stakeout.Analysis.Files;
using Stakeout.Analysis.Runs;

namespace Stakeout.Analysis.Checks;

/// <summary>An instructions file such as AGENTS.md, by its path from the baseline's folder and a hash that ignores how it was saved.</summary>
internal sealed record InstructionsFile(string Path, string Sha256)
{
    public static string Hash(string path)
    {
        var text = Encoding.UTF8.GetString(TextInput.ReadAll(path));
        return Digest.Hex(text.ReplaceLineEndings("\n"), 32);
    }

    public bool HasChanged(string baselinePath) =>
        System.IO.Path.GetFullPath(System.IO.Path.Combine(System.IO.Path.GetDirectoryName(baselinePath)!, Path)) is var file
        && (!File.Exists(file) || Hash(file) != Sha256);
}

/// <summary>The conditions that chose a baseline's runs, and so choose the runs that are compared with it.</summary>
internal sealed record BaselineScope(string? Name = null, string? Tag = null, string? User = null, string? Model = null);

/// <summary>How a number of ended runs behaved; an abandoned one counts as failed. A mean is over the runs for which the figure is known in full.</summary>
internal sealed record RunProfile(
    int Runs,
    DateTimeOffset NewestRunAt,
    IReadOnlyDictionary<string, long> ToolCalls,
    double ErrorRate,
    double? RetryRate,
    double MeanSteps,
    double? MeanTokens,
    double? MeanCostUsd,
    double? MedianLatencyMs
)
{
    /// <summary>Null without any ended run.</summary>
    public static async Task<RunProfile?> OfAsync(IAsyncEnumerable<RunTree> trees, CancellationToken cancellationToken)
    {
        SortedDictionary<string, long> tools = new(StringComparer.Ordinal);
        List<(RunRecord Run, int Steps, int Calls, int Retries)> runs = [];
        await foreach (
            var tree in trees
                .Where(tree => tree.Run.Status != RecordStatus.Running)
                .WithCancellation(cancellationToken)
                .ConfigureAwait(false)
        )
        {
            var index = new RunIndex(tree);
            List<StepRecord> calls =
            [
                .. tree.Steps.Where(step => step.Kind is StepKind.Llm or StepKind.Tool or StepKind.Retriever),
            ];
            calls
                .FindAll(step => step.Kind == StepKind.Tool)
                .ForEach(tool => tools[tool.Name] = tools.GetValueOrDefault(tool.Name) + 1);
            runs.Add(
                (
                    (RunRecord)tree.Run.WithoutContent(default),
                    tree.Steps.Count,
                    calls.Count,
                    calls.Count(call => index.PreviousAttemptOf(call) is not null)
                )
            );
        }

        double[] latencies = [.. runs.Select(run => run.Run.LatencyMs).OfType<double>().Order()];
        return runs.Count == 0
            ? null
            : new(
                runs.Count,
                runs.Max(run => run.Run.StartedAt),
                tools,
                runs.Average(run => run.Run.Status is RecordStatus.Failed or RecordStatus.Abandoned ? 1 : 0),
                runs.Sum(run => run.Calls) is > 0 and var all ? (double)runs.Sum(run => run.Retries) / all : null,
                runs.Average(run => run.Steps),
                runs.Average(run => run.Run.Totals.InputTokens + (run.Run.Totals.OutputTokens ?? 0)),
                (double?)runs.Average(run => run.Run.Totals.UnpricedCalls > 0 ? null : run.Run.Totals.CostUsd),
                latencies.Length == 0 ? null : latencies[(latencies.Length - 1) / 2]
            );
    }
}

/// <summary>A baseline file. Its members' names are kept for good.</summary>
internal sealed record DriftBaseline(
    int Version,
    BaselineScope Scope,
    RunProfile Profile,
    InstructionsFile? Instructions = null
)
{
    public const int CurrentVersion = 1;

    public static DriftBaseline Read(string path) =>
        JsonFile.Read<DriftBaseline>(path, "a baseline. Make one with: stakeout drift save", CurrentVersion);

    /// <summary>Runs like the baseline's that started after them, wherever <paramref name="asked"/> does not say otherwise.</summary>
    public RunQuery LaterRuns(RunQuery asked) =>
        asked with
        {
            Name = asked.Name ?? Scope.Name,
            Tag = asked.Tag ?? Scope.Tag,
            UserId = asked.UserId ?? Scope.User,
            Model = asked.Model ?? Scope.Model,
            Since = asked.Since ?? Profile.NewestRunAt.AddTicks(TimeSpan.TicksPerMicrosecond),
        };

    public void Write(string path) =>
        OutputFile.Replace(path, System.Text.Json.JsonSerializer.Serialize(this, JsonFile.Options) + "\n");
}
