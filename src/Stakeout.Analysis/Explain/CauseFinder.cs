using System.Text.RegularExpressions;
using Stakeout.Analysis.Checks;
using Stakeout.Analysis.Runs;

namespace Stakeout.Analysis.Explain;

/// <summary>Finds the earlier steps that led directly to a step.</summary>
internal static class CauseFinder
{
    // Shorter values, such as 1 or "en", turn up in any result by chance.
    private const int MinValueChars = 3;
    private const int MaxValueChars = 1000;
    private const int MaxValues = 20;
    private const int MaxShownValueChars = 40;

    /// <summary>In the order of <see cref="CauseKind"/>.</summary>
    public static List<Cause> Of(RunIndex run, StepRecord step)
    {
        List<Cause> causes = [];
        if (run.PreviousAttemptOf(step) is { } failed)
        {
            causes.Add(new Cause(CauseKind.Retries, run.Ref(failed)));
        }

        if (run.RequestOf(step) is { } request)
        {
            causes.Add(new Cause(CauseKind.RequestedBy, run.Ref(request)));
        }

        var results = ResultsBefore(run, step);
        if (step.ModelCall is { } call)
        {
            causes.AddRange(ResultsRead(call, results).Select(tool => new Cause(CauseKind.ReadResultOf, run.Ref(tool))));
        }

        if (RunIndex.IsToolOrRetriever(step))
        {
            causes.AddRange(ArgumentSources(run, step, results));
        }

        if (run.ParentOf(step) is { } parent)
        {
            causes.Add(new Cause(CauseKind.Parent, run.Ref(parent)));
        }

        return causes;
    }

    /// <summary>The tool calls and retrievals that had ended when the step began, latest first.</summary>
    private static List<StepRecord> ResultsBefore(RunIndex run, StepRecord step)
    {
        var ended = run.Tree.Steps.Where(other => other.EndedAt <= step.StartedAt && other.StepId != step.StepId);
        return [.. ended.Where(RunIndex.IsToolOrRetriever).Reverse()];
    }

    /// <summary>The tools whose results end a model call's prompt.</summary>
    private static IEnumerable<StepRecord> ResultsRead(ModelCall call, List<StepRecord> results)
    {
        var sinceLastReply = call.InputMessages.Reverse().TakeWhile(message => message.Role != Roles.Assistant);
        var answers = sinceLastReply
            .SelectMany(message => message.Parts)
            .Where(part => part.Type == PartTypes.ToolCallResponse)
            .ToList();

        var matchedById = answers
            .Where(answer => answer.Id is not null)
            .Select(answer => results.Find(tool => tool.ToolCallId == answer.Id))
            .OfType<StepRecord>()
            .ToList();
        if (matchedById.Count > 0)
        {
            return matchedById;
        }

        // Without ids, they are the latest calls of the tools that the last reply asked for.
        var lastReply = call.InputMessages.LastOrDefault(message => message.Role == Roles.Assistant);
        if (lastReply is null)
        {
            return [];
        }

        var asked = lastReply.Parts.Where(part => part.Type == PartTypes.ToolCall).Select(part => part.Name).ToHashSet();
        return results.Where(tool => asked.Contains(tool.Name)).Take(answers.Count);
    }

    /// <summary>
    /// For each value, the latest result that holds it. One that the user gave, or that a tool only echoed, did not come from
    /// there.
    /// </summary>
    private static IEnumerable<Cause> ArgumentSources(RunIndex run, StepRecord step, List<StepRecord> results)
    {
        var saidByUser = $"{UserPrompts.Of(run.Tree)} {UserPrompts.LastIn(run.RequestOf(step))}";
        var folder = run.Tree.Run.Metadata.GetValueOrDefault(PathRules.FolderKey);
        var arguments = NormalJson
            .Leaves(step.InputsJson)
            .Where(leaf => leaf.Text.Length is >= MinValueChars and <= MaxValueChars);

        foreach (var argument in arguments.Take(MaxValues))
        {
            // A coding agent gives a path in full, where a search or a file had it from the project's folder.
            var spelling = PathRules.Names(argument.Text, folder).Last(name => name.Length >= MinValueChars);
            var value = new WholeValue(spelling);
            if (value.IsInText(saidByUser))
            {
                continue;
            }

            var source = results.Find(earlier => value.IsInJson(earlier.OutputsJson) && !value.IsInJson(earlier.InputsJson));
            if (source is not null)
            {
                var detail = $"{argument.Path} = {Format.Excerpt(argument.Text, MaxShownValueChars)}";
                yield return new Cause(CauseKind.ArgumentFrom, run.Ref(source), detail);
            }
        }
    }

    /// <summary>Looks for a value that is not just part of a longer word or number.</summary>
    private sealed class WholeValue(string value)
    {
        private readonly Regex _pattern = new($@"(?<!\w|\d\.){Regex.Escape(value)}(?!\w|\.\d)", RegexOptions.CultureInvariant);

        public bool IsInText(string text) => _pattern.IsMatch(text);

        public bool IsInJson(string? json)
        {
            if (json is null)
            {
                return false;
            }

            // Parsing is dear, and only an escape could hide the value from a plain search.
            var mayHoldIt = json.Contains('\\') || json.Contains(value, StringComparison.Ordinal);
            return mayHoldIt && NormalJson.Leaves(json).Exists(leaf => IsInText(leaf.Text));
        }
    }
}
