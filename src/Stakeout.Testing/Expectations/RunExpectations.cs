using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.RegularExpressions;
using Stakeout.Analysis;
using Stakeout.Analysis.Files;
using Stakeout.Analysis.Gate;
using Stakeout.Analysis.Runs;
using Stakeout.Json;
using Stakeout.Playback;
using Stakeout.Testing.Expectations;

namespace Stakeout.Testing;

/// <summary>
/// Checks that chain. The first that fails throws a <see cref="StakeoutTestException"/> with the runs' trees. A replayed call
/// counts with the tokens and cost that it had when it was recorded.
/// </summary>
[StackTraceHidden]
public sealed class RunExpectations
{
    private const string UpdateVariable = "STAKEOUT_UPDATE_BASELINES";

    private readonly IReadOnlyList<RunTree> _runs;
    private readonly List<StepRecord> _steps,
        _calls,
        _tools;

    internal RunExpectations(IReadOnlyList<RunTree> runs)
    {
        (_runs, _steps) = (runs, [.. runs.SelectMany(run => run.Steps).OrderBy(step => step.StartedAt)]);
        (_calls, _tools) = (
            _steps.FindAll(step => step.Kind == StepKind.Llm),
            _steps.FindAll(step => step.Kind == StepKind.Tool)
        );
    }

    private List<string> Replies =>
        [.. _calls.Where(RunIndex.IsChat).Select(call => call.ModelCall!.OutputText).OfType<string>()];

    private string ToolsSeen =>
        _tools.Count == 0 ? "no tool was called" : $"the calls were {string.Join(", ", _tools.Select(tool => tool.Name))}";

    /// <summary>Starts expectations over a stored run.</summary>
    public static RunExpectations Of(RunTree run) => new([run ?? throw new ArgumentNullException(nameof(run))]);

    /// <summary>Every run has ended without failing.</summary>
    public RunExpectations Completed() =>
        None(
            _runs.Select(tree => tree.Run),
            run => run.Status != RecordStatus.Completed,
            "every run to complete",
            run => $"{run.RunName} is {Labels.Ending(run)}"
        );

    /// <summary>No run or step failed, not even one that was retried.</summary>
    public RunExpectations NoErrors() =>
        None(
            _steps.Concat<MonitorRecord>(_runs.Select(tree => tree.Run)),
            record => record.Status == RecordStatus.Failed,
            "no errors",
            record => $"{(record as StepRecord)?.Name ?? record.RunName} {Labels.Ending(record)}"
        );

    /// <summary>There were exactly so many model calls, each attempt counted.</summary>
    public RunExpectations ModelCalls(int count) => ModelCalls(count, count);

    /// <summary>The number of model calls, each attempt counted, is within these bounds.</summary>
    public RunExpectations ModelCalls(int atLeast, int atMost) =>
        That(
            _calls.Count >= atLeast && _calls.Count <= atMost,
            atLeast == atMost ? Format.Many(atLeast, "model call") : $"{atLeast} to {atMost} model calls",
            $"there were {_calls.Count}"
        );

    /// <summary>There was a model call, and each that succeeded reported its usage.</summary>
    public RunExpectations UsagePresent() =>
        That(_calls.Count > 0, "usage", "there was no model call").Known(worth => worth.InputTokens, "usage");

    /// <summary>Input and output tokens together are within a limit. An unknown usage fails.</summary>
    public RunExpectations MaxTokens(long limit) =>
        Known(worth => worth.InputTokens, "usage")
            .AtMost(
                _steps.Select(Savings.Worth).Sum(worth => worth.InputTokens + (worth.OutputTokens ?? 0)) ?? 0,
                limit,
                tokens => Format.Many(tokens, "token")
            );

    /// <summary>The cost is within a limit. An unpriced call fails.</summary>
    public RunExpectations MaxCostUsd(decimal limit) =>
        Known(worth => worth.CostUsd, "a price")
            .AtMost(_steps.Sum(step => Savings.Worth(step).CostUsd) ?? 0, limit, cost => Format.Cost(cost));

    /// <summary>The model answered at most so many times. Failed attempts and embeddings are no turns.</summary>
    public RunExpectations MaxTurns(int limit) =>
        AtMost(_calls.Count(call => RunIndex.IsChat(call) && call.Status != RecordStatus.Failed), limit, turns =>
            Format.Many(turns, "turn")
        );

    /// <summary>The time from the first run's start to the last one's end, as it passed, is within a limit.</summary>
    public RunExpectations MaxLatency(TimeSpan limit) =>
        That(_runs.All(tree => tree.Run.EndedAt is not null), "a latency", "a run has not ended")
            .AtMost(_runs.Max(tree => tree.Run.EndedAt!.Value) - _runs.Min(tree => tree.Run.StartedAt), limit, time =>
                Format.Duration(time.TotalMilliseconds)
            );

    /// <summary>A tool was called at least once.</summary>
    public RunExpectations ToolCalled(string name) =>
        That(_tools.Exists(tool => tool.Name == name), $"a call of {name}", ToolsSeen);

    /// <summary>A tool was called exactly so many times, which may be 0.</summary>
    public RunExpectations ToolCalled(string name, int times) =>
        That(_tools.Count(tool => tool.Name == name) == times, $"{Format.Many(times, "call")} of {name}", ToolsSeen);

    /// <summary>A tool was called with at least these arguments, at any depth.</summary>
    public RunExpectations ToolCalledWith(string name, object arguments)
    {
        var (expected, seen) = (
            JsonSerializer.SerializeToElement(arguments),
            _tools.FindAll(tool => tool.Name == name).ConvertAll(tool => tool.InputsJson ?? "null")
        );
        return That(
            seen.Exists(json => Holds(JsonElement.Parse(json), expected)),
            $"a call of {name} with {expected.GetRawText()}",
            seen.Count == 0 ? ToolsSeen : $"it was called with {string.Join(" and ", seen)}"
        );
    }

    /// <summary>These tools were called in this order. Other calls may come between.</summary>
    public RunExpectations ToolsCalledInOrder(params string[] names) =>
        That(
            _tools.Aggregate(0, (found, tool) => found + (names.ElementAtOrDefault(found) == tool.Name ? 1 : 0))
                == names.Length,
            $"calls of {string.Join(", then ", names)}",
            ToolsSeen
        );

    /// <summary>These tools were called, in any order, each at least as often as it is named.</summary>
    public RunExpectations ToolsCalled(params string[] names) =>
        That(
            names.CountBy(name => name).All(wanted => _tools.Count(tool => tool.Name == wanted.Key) >= wanted.Value),
            $"calls of {string.Join(", ", names)}",
            ToolsSeen
        );

    /// <summary>There was a model call, and each asked for this model or was answered by it.</summary>
    public RunExpectations Model(string name) =>
        That(_calls.Count > 0, $"the model {name}", "there was no model call")
            .None(
                _calls.Select(call => call.ModelCall!),
                call => call.RequestModel != name && call.ResponseModel != name,
                $"the model {name}",
                call => $"a call used {call.Model}"
            );

    /// <summary>The last reply of a model holds this text.</summary>
    public RunExpectations FinalReplyContains(string text) =>
        Reply(
            Replies.TakeLast(1),
            reply => reply.Contains(text, StringComparison.Ordinal),
            $"the final reply to contain \"{text}\""
        );

    /// <summary>The last reply of a model matches this regular expression.</summary>
    public RunExpectations FinalReplyMatches([StringSyntax(StringSyntaxAttribute.Regex)] string pattern) =>
        Reply(Replies.TakeLast(1), new Regex(pattern).IsMatch, $"the final reply to match {pattern}");

    /// <summary>Some reply of a model holds this text.</summary>
    public RunExpectations AnyReplyContains(string text) =>
        Reply(Replies, reply => reply.Contains(text, StringComparison.Ordinal), $"a reply to contain \"{text}\"");

    /// <summary>Some reply of a model matches this regular expression.</summary>
    public RunExpectations AnyReplyMatches([StringSyntax(StringSyntaxAttribute.Regex)] string pattern) =>
        Reply(Replies, new Regex(pattern).IsMatch, $"a reply to match {pattern}");

    /// <summary>The runs behave as a committed file says. It is written if it is missing, except under CI, and whenever <c>STAKEOUT_UPDATE_BASELINES</c> is true.</summary>
    /// <param name="path">From the folder of the test's source.</param>
    /// <param name="sourceFile">Filled in by the compiler.</param>
    public RunExpectations MatchesBaseline(string path, [CallerFilePath] string sourceFile = "")
    {
        var file = TestFiles.Resolve(path, sourceFile);
        var baseline = File.Exists(file) ? TestFiles.Read(() => BehaviourBaseline.Read(file)) : null;
        var now = BehaviourBaseline.Of(_runs, baseline?.Ignore ?? []);
        if (EnvironmentSwitches.IsOn(UpdateVariable) || (baseline is null && !EnvironmentSwitches.IsCi))
        {
            OutputFile.Replace(file, now.ToJson());
            return this;
        }

        var first = baseline?.DiffWith(now).Divergences is [var found, ..] ? found : null;
        return That(baseline is not null, $"the baseline {file}", "there is none. Run the test outside CI, and commit the file")
            .That(
                first is null,
                $"the behaviour in {file} (A)",
                $"this (B) diverges first by {first?.Kind.ToWireName()}: {first?.Summary}{string.Concat(first?.Changes.Take(5).Select(change => $"\n  {change}") ?? [])}\nIf that is meant, run again with {UpdateVariable}=true"
            );
    }

    private static bool Holds(JsonElement actual, JsonElement expected) =>
        expected.IsObject()
            ? expected
                .Members()
                .All(member =>
                    actual
                        .Members()
                        .Any(own =>
                            own.Key().Equals(member.Key(), StringComparison.OrdinalIgnoreCase) && Holds(own.Value, member.Value)
                        )
                )
            // Semantic Kernel hands a tool every argument as text.
            : JsonElement.DeepEquals(actual, expected)
                || (
                    actual.IsString()
                    && actual.AsString()!.Equals(expected.GetRawText(), StringComparison.OrdinalIgnoreCase)
                    && !expected.IsString()
                );

    private RunExpectations Reply(IEnumerable<string> replies, Func<string, bool> fits, string expected) =>
        That(
            replies.Any(fits),
            expected,
            replies.LastOrDefault() is { } last
                ? $"the last reply was \"{Format.Excerpt(last, 500)}\""
                : "no reply was recorded"
        );

    private RunExpectations Known(Func<Savings, object?> figure, string what) =>
        None(
            _calls,
            call => call.Status != RecordStatus.Failed && figure(Savings.Worth(call)) is null,
            $"{what} for every model call",
            call => $"{call.Name} has none"
        );

    private RunExpectations AtMost<T>(T actual, T limit, Func<T, string> show)
        where T : IComparable<T> => That(actual.CompareTo(limit) <= 0, $"at most {show(limit)}", $"it was {show(actual)}");

    private RunExpectations None<T>(IEnumerable<T> all, Func<T, bool> isWrong, string expected, Func<T, string> describe) =>
        all.FirstOrDefault(isWrong) is { } wrong ? That(false, expected, describe(wrong)) : this;

    private RunExpectations That(bool holds, string expected, string found) =>
        holds
            ? this
            : throw new StakeoutTestException(
                $"Expected {expected}, but {Format.Visible(found).TrimEnd('.')}.\n\n{RunPrinter.Print(_runs)}"
            );
}
