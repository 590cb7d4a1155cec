using System.Text.Json;
using Stakeout.Analysis;
using Stakeout.Analysis.Diff;
using Stakeout.Json;

namespace Stakeout.Testing.Mcp;

internal enum McpChangeKind
{
    Removed,
    Added,
    Arguments,
    ResultShape,
    ResultValue,
    NowFails,
    NowSucceeds,
    ErrorCode,
    Slower,
    NotCompared,
}

/// <summary>Breaking means that a client written against the first recording may fail against the second.</summary>
internal sealed record McpChange(bool Breaking, McpChangeKind Kind, string Subject, string Detail);

/// <summary>Compares what two recordings show of a server: what it offers, and how it answered the same requests.</summary>
internal static class McpDiff
{
    // Less than this is the noise of a process's scheduling.
    private const double MinSlowdownMs = 5;

    private static readonly (string Method, string Member, string Key, string Noun, string UsedBy)[] Lists =
    [
        (McpMethods.ListTools, "tools", "name", "tool", McpMethods.CallTool), ("prompts/list", "prompts", "name", "prompt", "prompts/get"),
        ("resources/list", "resources", "uri", "resource", "resources/read"), ("resources/templates/list", "resourceTemplates", "uriTemplate", "resource template", ""),
    ];

    /// <summary>The breaking changes come first. With <paramref name="maxSlowdown"/>, a median latency of more than so many times the earlier one is breaking.</summary>
    public static List<McpChange> Between(McpRecording a, McpRecording b, double? maxSlowdown)
    {
        List<McpChange> offered = [.. Capabilities(a, b), .. Offers(a, b)];
        var explained = offered.Where(change => change.Kind is McpChangeKind.Removed or McpChangeKind.Added)
            .SelectMany(change => Lists.Where(list => change.Subject.StartsWith(list.Noun + " ", StringComparison.Ordinal)).Select(list => list.UsedBy + change.Subject[list.Noun.Length..])).ToHashSet();
        return [.. offered.Concat(Calls(a, b, explained)).Concat(maxSlowdown is { } limit ? Latencies(a, b, limit) : []).Distinct().OrderBy(change => !change.Breaking)];
    }

    private static IEnumerable<McpExchange> Answered(McpRecording recording) => recording.Calls.Where(call => call.Response is not null && !McpMethods.IsHandshake(call.Message.Method));

    private static IEnumerable<McpChange> Presence(string noun, IEnumerable<string> a, IEnumerable<string> b) =>
        a.Except(b).Select(name => new McpChange(true, McpChangeKind.Removed, $"{noun} {name}", "is removed")).Concat(b.Except(a).Select(name => new McpChange(false, McpChangeKind.Added, $"{noun} {name}", "is new")));

    private static IEnumerable<McpChange> Capabilities(McpRecording a, McpRecording b)
    {
        return a.Handshake is null || b.Handshake is null ? [] : Presence("capability", Of(a), Of(b));

        static List<string> Of(McpRecording recording) => [.. recording.Handshake!.Response!.Result.Get("capabilities"u8).Members().Where(m => m.Value.HasValue())
            .SelectMany(m => m.Value.Members().Where(flag => flag.Value.IsTrue()).Select(flag => $"{m.Key()}.{flag.Key()}").Prepend(m.Key()))];
    }

    /// <summary>Over all pages, and null if the recording never got the list.</summary>
    private static Dictionary<string, JsonElement>? Listed(McpRecording recording, string method, string member, string key) =>
        Answered(recording).Where(call => call.Message.Method == method && !call.Response!.IsFailure).ToList() is [_, ..] pages
            ? pages.SelectMany(page => page.Response!.Result.Member(member).Items()).GroupBy(item => item.Member(key).AsString() ?? "").ToDictionary(same => same.Key, same => same.Last())
            : null;

    private static IEnumerable<McpChange> Offers(McpRecording a, McpRecording b) =>
        from list in Lists
        let before = Listed(a, list.Method, list.Member, list.Key)
        let after = Listed(b, list.Method, list.Member, list.Key)
        where before is not null && after is not null
        from change in Presence(list.Noun, before.Keys, after.Keys).Concat(before.Keys.Intersect(after.Keys).SelectMany(name => Definition($"{list.Noun} {name}", before[name], after[name])))
        select change;

    private static IEnumerable<McpChange> Definition(string subject, JsonElement a, JsonElement b) =>
        Schemas.Compare(Schemas.InputOf(a), Schemas.InputOf(b), isInput: true).Select(found => new McpChange(found.Breaking, McpChangeKind.Arguments, subject, found.Detail))
            .Concat(Schemas.Compare(a.Get("outputSchema"u8), b.Get("outputSchema"u8), isInput: false).Select(found => new McpChange(found.Breaking, McpChangeKind.ResultShape, subject, found.Detail)));

    private static IEnumerable<McpChange> Calls(McpRecording a, McpRecording b, HashSet<string> explained)
    {
        var (before, after) = (Answered(a).ToLookup(Key), Answered(b).ToLookup(Key));
        var (subjectsBefore, subjectsAfter) = (a.Calls.SelectMany(Names).ToHashSet(), b.Calls.SelectMany(Names).ToHashSet());
        subjectsAfter.UnionWith(Lists.SelectMany(list => Listed(b, list.Method, list.Member, list.Key)?.Keys.SelectMany(name => new[] { list.UsedBy, $"{list.UsedBy} {name}" }) ?? []));
        foreach (var calls in before)
        {
            var (first, subject) = (calls.First(), calls.First().Message.Subject);
            var changes = after.Contains(calls.Key) ? calls.Zip(after[calls.Key]).SelectMany(pair => Answers(subject, pair.First, pair.Second))
                : explained.Contains(subject) ? []
                : b.Calls.Any(call => call.Response is null && Key(call) == calls.Key) && !first.Response!.IsFailure ? [new(true, McpChangeKind.NowFails, subject, "is no longer answered")]
                : !first.Response!.IsFailure && !subjectsAfter.Contains(first.Message.Tool is null ? first.Message.Method! : subject) ? [new(true, McpChangeKind.Removed, subject, "is answered in the first recording, and missing from the second")]
                : [new(false, McpChangeKind.NotCompared, subject, $"is not compared: the second recording has no request with {Format.Excerpt(first.Message.Params.Get("arguments"u8).AsJson() ?? first.Message.Asked(), 80)}")];
            foreach (var change in changes)
            {
                yield return change;
            }
        }

        foreach (var subject in Answered(b).Where(call => !call.Response!.IsFailure).Select(call => call.Message.Subject).Except(subjectsBefore).Except(explained))
        {
            yield return new(false, McpChangeKind.Added, subject, "is only in the second recording");
        }

        static string Key(McpExchange call) => $"{call.Message.Method} {call.Message.Asked()}";

        static string[] Names(McpExchange call) => [call.Message.Method!, call.Message.Subject];
    }

    private static IEnumerable<McpChange> Answers(string subject, McpExchange a, McpExchange b)
    {
        var (before, after) = (a.Response!, b.Response!);
        if (before.IsFailure || after.IsFailure)
        {
            return !before.IsFailure ? [new(true, after.Error.Get("code"u8).AsInteger() == RpcMessage.MethodNotFound ? McpChangeKind.Removed : McpChangeKind.NowFails, subject, $"now fails with {Code(after)}: {Format.Excerpt(after.FailureText ?? "", 120)}")]
                : !after.IsFailure ? [new(false, McpChangeKind.NowSucceeds, subject, $"no longer fails with {Code(before)}")]
                : Code(before) != Code(after) ? [new(true, McpChangeKind.ErrorCode, subject, $"fails with {Code(after)}, and did with {Code(before)}")] : [];
        }

        // A list's items were compared one by one.
        var isList = Lists.Any(list => list.Method == a.Message.Method);
        List<McpChange> shape = isList ? [] : [.. Shapes.Compare(before.Result, after.Result).Select(found => new McpChange(found.Breaking, McpChangeKind.ResultShape, subject, found.Detail))];
        return isList || shape.Count > 0 ? shape
            : JsonChanges.Between(NormalJson.Of(RpcMessage.With(before.Result, "_meta", null)), NormalJson.Of(RpcMessage.With(after.Result, "_meta", null))).Take(1).Select(change => new McpChange(false, McpChangeKind.ResultValue, subject, Format.Excerpt($"{change}", 200)));

        static string Code(RpcMessage response) => response.Error.Get("code"u8).AsJson() is { } code ? $"error {code}" : "a tool error";
    }

    private static IEnumerable<McpChange> Latencies(McpRecording a, McpRecording b, double limit)
    {
        var after = Medians(b);
        return Medians(a).Where(before => after.TryGetValue(before.Key, out var now) && now > before.Value * limit && now - before.Value >= MinSlowdownMs)
            .Select(before => new McpChange(true, McpChangeKind.Slower, before.Key, $"takes {Format.Duration(after[before.Key])}, and took {Format.Duration(before.Value)}"));

        static Dictionary<string, double> Medians(McpRecording recording) => Answered(recording).Where(call => call.LatencyMs is not null).GroupBy(call => call.Message.Subject, call => call.LatencyMs!.Value)
            .ToDictionary(same => same.Key, same => same.Order().ElementAt(same.Count() / 2));
    }
}
