using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;
using Stakeout.Analysis.Diff;
using Stakeout.Analysis.Files;
using Stakeout.Analysis.Runs;
using Stakeout.Json;

namespace Stakeout.Analysis.Gate;

/// <summary>A run or step as a baseline keeps it. <c>Parallel</c> means that its order against the one before does not count.</summary>
internal sealed record BehaviourStep(
    string Kind,
    string Name,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] bool Parallel = false,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] JsonElement? Input = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] IReadOnlyList<BehaviourStep>? Steps = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] JsonElement? Output = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] RecordStatus? Status = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Error = null
);

/// <summary>What a program did, without what differs from one time to the next: a file to commit. Its members' names are kept for good.</summary>
internal sealed partial record BehaviourBaseline(int Version, IReadOnlyList<string> Ignore, IReadOnlyList<BehaviourStep> Runs)
{
    private const int CurrentVersion = 1;
    private const string RunKind = "run";

    private static readonly RunRecord Blank = new()
    {
        RunId = "",
        RunName = "",
        TraceId = "",
        SpanId = "",
        Revision = 1,
        Status = RecordStatus.Completed,
        StartedAt = DateTimeOffset.UnixEpoch,
    };

    /// <summary>JSON members with an <paramref name="ignored"/> name are left out, and GUIDs and times in any text become placeholders.</summary>
    public static BehaviourBaseline Of(IEnumerable<RunTree> runs, IEnumerable<string> ignored)
    {
        var names = ignored.ToHashSet();
        return new(
            CurrentVersion,
            [.. names.Order(StringComparer.Ordinal)],
            Normal(ComparableStep.Of(new(Blank, runs.SelectMany(AsSteps)), names).Children) ?? []
        );
    }

    public static BehaviourBaseline Read(string path)
    {
        var file = JsonFile.Read<BehaviourBaseline>(
            path,
            "a baseline of behaviour. Make one with: stakeout ci record",
            CurrentVersion
        );
        return FlawIn(file.Runs) is { } flaw ? throw new InputException(flaw, path) : file;

        static string? FlawIn(IEnumerable<BehaviourStep?>? steps) =>
            steps
                ?.Select(step =>
                    step is null ? "A list of steps holds null."
                    : step.Kind != RunKind && WireNames.Parse<StepKind>(step.Kind) is null
                        ? $"'{step.Kind}' is no kind of step. Use run, node, llm, tool, retriever or decision."
                    : FlawIn(step.Steps)
                )
                .FirstOrDefault(flaw => flaw is not null);
    }

    public static string MaskVolatile(string text) => Moment().Replace(Guid().Replace(ClientIds.Blank(text), "<id>"), "<time>");

    public RunDiff DiffWith(BehaviourBaseline other) =>
        RunDiff.Between(AsTree(), other.AsTree(), Ignore.Union(other.Ignore).ToHashSet());

    public string ToJson() => Format.Visible(JsonSerializer.Serialize(this, JsonFile.Options)) + "\n";

    /// <summary>A run becomes a step, so that a program's runs are compared as one tree.</summary>
    private static IEnumerable<StepRecord> AsSteps(RunTree tree)
    {
        var run = tree.Run;
        var top = Step(run.RunId, null, StepKind.Node, run.RunName, run.StartedAt, run.EndedAt) with
        {
            Operation = RunKind,
            Status = run.Status,
            Error = run.Error,
            ErrorType = run.ErrorType,
            InputsJson = run.InputsJson,
            OutputsJson = run.OutputsJson,
        };
        var tops = tree.ChildrenOf(null).Select(step => step.StepId).ToHashSet();
        return tree
            .Steps.Select(step => tops.Contains(step.StepId) ? step with { ParentStepId = run.RunId } : step)
            .Prepend(top);
    }

    private static List<BehaviourStep>? Normal(List<ComparableStep> siblings) =>
        siblings.Count == 0
            ? null
            :
            [
                .. from item in siblings.Index()
                let step = (StepRecord)item.Item.Record
                let hasContent = RunIndex.HasContent(step)
                select new BehaviourStep(
                    step.Operation == RunKind ? RunKind : step.Kind.ToWireName(),
                    MaskVolatile(step.Name),
                    item.Index > 0 && item.Item.IsParallelWith(siblings[item.Index - 1]),
                    hasContent ? SteadyJson(item.Item.Inputs()) : null,
                    Normal(item.Item.Children),
                    hasContent ? SteadyJson(item.Item.Outputs()) : null,
                    step.Status == RecordStatus.Completed ? null : step.Status,
                    step.Error is null ? null : MaskVolatile(step.Error)
                ),
            ];

    private static JsonElement? SteadyJson(string? json) =>
        json is null ? null : JsonElement.Parse(MaskVolatile(json), new() { MaxDepth = JsonText.MaxDepth });

    private static StepRecord Step(
        string id,
        string? parent,
        StepKind kind,
        string name,
        DateTimeOffset start,
        DateTimeOffset? end
    ) =>
        new()
        {
            RunId = "",
            RunName = "",
            TraceId = "",
            SpanId = "",
            Revision = 1,
            Status = RecordStatus.Completed,
            StepId = id,
            ParentStepId = parent,
            Kind = kind,
            Name = name,
            StartedAt = start,
            EndedAt = end,
        };

    [GeneratedRegex("[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|(?<![0-9a-f.])(?=[0-9]*[a-f])[0-9a-f]{32}(?![0-9a-f])")]
    private static partial Regex Guid();

    [GeneratedRegex(@"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9]{2}:[0-9]{2}(\.[0-9]+)?(Z|[+-][0-9]{2}:[0-9]{2})?")]
    private static partial Regex Moment();

    /// <summary>With made-up times that say only which steps were parallel.</summary>
    private RunTree AsTree()
    {
        List<StepRecord> steps = [];
        var clock = Blank.StartedAt;
        Add(Runs, null);
        return new(Blank with { EndedAt = Tick() }, steps);

        DateTimeOffset Tick() => clock = clock.AddTicks(1);

        void Add(IReadOnlyList<BehaviourStep> siblings, string? parent)
        {
            List<int> together = [];
            foreach (var (index, step) in siblings.Index())
            {
                together.Add(steps.Count);
                var name = step.Kind == RunKind ? $"run {step.Name}" : step.Name;
                steps.Add(
                    Step(
                        $"{steps.Count}",
                        parent,
                        WireNames.Parse<StepKind>(step.Kind) ?? StepKind.Node,
                        name,
                        Tick(),
                        null
                    ) with
                    {
                        Status = step.Status ?? RecordStatus.Completed,
                        Error = step.Error,
                        InputsJson = step.Input?.GetRawText(),
                        OutputsJson = step.Output?.GetRawText(),
                    }
                );
                Add(step.Steps ?? [], steps[^1].StepId);
                if (siblings.ElementAtOrDefault(index + 1) is not { Parallel: true })
                {
                    together.ForEach(position => steps[position] = steps[position] with { EndedAt = Tick() });
                    together.Clear();
                }
            }
        }
    }
}
