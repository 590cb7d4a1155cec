using System.Text.RegularExpressions;
using Stakeout.Analysis.Checks;
using Stakeout.Analysis.Runs;
using Stakeout.Telemetry;

namespace Stakeout.Analysis.Explain;

/// <summary>In the order in which a chain prefers to follow them.</summary>
internal enum CauseKind
{
    Retries,
    RequestedBy,
    ReadResultOf,
    ArgumentFrom,
    Parent,
}

/// <summary>An earlier step that led to another. For an argument, its path and value.</summary>
internal sealed record Cause(CauseKind Kind, StepRef Step, string? Detail = null)
{
    [System.Text.Json.Serialization.JsonIgnore]
    public string Phrase =>
        Kind switch
        {
            CauseKind.Retries => "retries the failed",
            CauseKind.RequestedBy => "was asked for by",
            CauseKind.ReadResultOf => "read the result of",
            CauseKind.ArgumentFrom => $"took {Detail} from",
            _ => "ran inside",
        };
}

internal sealed record Link(StepRef Step, RecordStatus Status, IReadOnlyList<Cause> Causes);

/// <summary>The way back from a step to what the user asked. Each link follows the first cause of the one before.</summary>
/// <param name="Chain">From the step backwards.</param>
/// <param name="IsShortened">Whether it goes on past its last link.</param>
/// <param name="Prompt">What began the run.</param>
/// <param name="LaterMessage">Where the chain's model call was answering something else in the user's role: a later turn, or another agent.</param>
internal sealed record Why(IReadOnlyList<Link> Chain, bool IsShortened, string? Prompt, string? LaterMessage)
{
    public const int MaxLinks = 50;

    // Shorter values, such as 1 or "en", turn up in any result by chance.
    private const int MinValueChars = 3;
    private const int MaxValues = 20;

    public static Why Of(RunIndex run, StepRecord step)
    {
        List<Link> chain = [];
        StepRecord? next = step,
            outermostCall = null;
        while (next is not null && chain.Count < MaxLinks && !chain.Exists(link => link.Step.StepId == next.StepId))
        {
            chain.Add(new(run.Ref(next), next.Status, [.. CausesOf(run, next)]));
            outermostCall = RunIndex.IsChat(next) ? next : outermostCall;
            next = chain[^1].Causes is [var first, ..] ? run.Tree.Steps[first.Step.Number - 1] : null;
        }

        var (prompt, message) = (PromptOf(run.Tree), LastMessage(outermostCall));
        return new(
            chain,
            chain.Count == MaxLinks && next is not null,
            prompt,
            prompt is not null && message?.Contains(prompt, StringComparison.Ordinal) == false ? message : null
        );
    }

    private static string? LastMessage(StepRecord? call) =>
        call?.ModelCall!.InputMessages.LastOrDefault(message => message.Role == Roles.User)?.Text;

    private static string? PromptOf(RunTree tree) =>
        tree.Run.InputsJson is ['"', ..] text
            ? Format.Value(text)
            : LastMessage(tree.Steps.FirstOrDefault(RunIndex.IsChat))
                ?? (
                    (
                        tree.Run.InputsJson
                        ?? tree.ChildrenOf(null)
                            .FirstOrDefault(top => top.Kind == StepKind.Node && !top.Attributes.ContainsKey(Attr.McpMethod))
                            ?.InputsJson
                    )
                        is { } json
                        ? Format.Value(json)
                        : null
                );

    private static IEnumerable<Cause> CausesOf(RunIndex run, StepRecord step)
    {
        List<StepRecord> results =
        [
            .. run
                .Tree.Steps.Where(other =>
                    other.Kind is StepKind.Tool or StepKind.Retriever
                    && other.EndedAt <= step.StartedAt
                    && other.StepId != step.StepId
                )
                .Reverse(),
        ];
        return
        [
            .. One(CauseKind.Retries, run.PreviousAttemptOf(step)),
            .. One(CauseKind.RequestedBy, run.RequestOf(step)),
            .. ResultsRead(step, results).Select(tool => new Cause(CauseKind.ReadResultOf, run.Ref(tool))),
            .. step.Kind is StepKind.Tool or StepKind.Retriever ? ArgumentSources(run, step, results) : [],
            .. One(CauseKind.Parent, run.ParentOf(step)),
        ];

        IEnumerable<Cause> One(CauseKind kind, StepRecord? cause) => cause is null ? [] : [new(kind, run.Ref(cause))];
    }

    /// <summary>The tools whose results end a model call's prompt.</summary>
    private static IEnumerable<StepRecord> ResultsRead(StepRecord step, List<StepRecord> results)
    {
        var answers = step.ModelCall?.InputMessages.Reverse()
            .TakeWhile(message => message.Role != Roles.Assistant)
            .SelectMany(message => message.Parts)
            .Where(part => part.Type == PartTypes.ToolCallResponse)
            .ToList()
            ?? [];
        var byId = answers
            .Select(answer => results.Find(tool => answer.Id is not null && tool.ToolCallId == answer.Id))
            .OfType<StepRecord>()
            .ToList();
        var asked = step.ModelCall?.InputMessages.LastOrDefault(message => message.Role == Roles.Assistant)
            ?.Parts.Where(part => part.Type == PartTypes.ToolCall)
            .Select(part => part.Name)
            .ToHashSet()
            ?? [];
        return byId.Count > 0 ? byId : results.Where(tool => asked.Contains(tool.Name)).Take(answers.Count);
    }

    /// <summary>For each value, the latest result that holds it. One that the user gave, or that a tool only echoed, did not come from there.</summary>
    private static IEnumerable<Cause> ArgumentSources(RunIndex run, StepRecord step, List<StepRecord> results)
    {
        var prompt = $"{PromptOf(run.Tree)} {LastMessage(run.RequestOf(step))}";
        foreach (
            var (path, value, _) in NormalJson
                .Leaves(step.InputsJson)
                .Where(leaf => leaf.Text.Length is >= MinValueChars and <= 1000)
                .Take(MaxValues)
        )
        {
            // A coding agent gives a path in full, where a search or a file had it from the project's folder.
            var spelled = PathRules
                .Names(value, run.Tree.Run.Metadata.GetValueOrDefault(PathRules.FolderKey))
                .Last(name => name.Length >= MinValueChars);
            var whole = new Regex($@"(?<!\w|\d\.){Regex.Escape(spelled)}(?!\w|\.\d)", RegexOptions.CultureInvariant);
            if (
                !whole.IsMatch(prompt)
                && results.Find(earlier => Holds(earlier.OutputsJson) && !Holds(earlier.InputsJson)) is { } source
            )
            {
                yield return new(CauseKind.ArgumentFrom, run.Ref(source), $"{path} = {Format.Excerpt(value, 40)}");
            }

            bool Holds(string? json) =>
                json is not null
                && (json.Contains('\\') || json.Contains(spelled, StringComparison.Ordinal))
                && NormalJson.Leaves(json).Exists(leaf => whole.IsMatch(leaf.Text));
        }
    }
}
