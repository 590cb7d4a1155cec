using System.Text.Json;
using Stakeout.Analysis;
using Stakeout.Analysis.Diff;
using Stakeout.Json;

namespace Stakeout.Playback.Mcp;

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
        (McpMethods.ListTools, "tools", "name", "tool", McpMethods.CallTool),
        ("prompts/list", "prompts", "name", "prompt", "prompts/get"),
        ("resources/list", "resources", "uri", "resource", "resources/read"),
        ("resources/templates/list", "resourceTemplates", "uriTemplate", "resource template", ""),
    ];

    /// <summary>The breaking changes come first. With <paramref name="maxSlowdown"/>, a median latency of more than so many times the earlier one is breaking.</summary>
    public static List<McpChange> Between(McpRecording a, McpRecording b, double? maxSlowdown)
    {
        List<McpChange> offered = [.. Capabilities(a, b), .. Offers(a, b)];
        var explained = offered
            .Where(change => change.Kind is McpChangeKind.Removed or McpChangeKind.Added)
            .SelectMany(change =>
                Lists
                    .Where(list => change.Subject.StartsWith(list.Noun + " ", StringComparison.Ordinal))
                    .Select(list => list.UsedBy + change.Subject[list.Noun.Length..])
            )
            .ToHashSet();
        return
        [
            .. offered
                .Concat(Calls(a, b, explained))
                .Concat(maxSlowdown is { } limit ? Latencies(a, b, limit) : [])
                .Distinct()
                .OrderBy(change => !change.Breaking),
        ];
    }

    private static IEnumerable<McpExchange> Answered(McpRecording recording) =>
        recording.Calls.Where(call => call.Response is not null && !McpMethods.IsHandshake(call.Message.Method));

    private static IEnumerable<McpChange> Presence(string noun, IEnumerable<string> a, IEnumerable<string> b) =>
        a.Except(b)
            .Select(name => new McpChange(true, McpChangeKind.Removed, $"{noun} {name}", "is removed"))
            .Concat(b.Except(a).Select(name => new McpChange(false, McpChangeKind.Added, $"{noun} {name}", "is new")));

    private static IEnumerable<McpChange> Capabilities(McpRecording a, McpRecording b)
    {
        return a.Handshake is not { } greeting ? []
            : b.Handshake is not null ? Presence("capability", Of(a), Of(b))
            : b
                .Calls.Where(call => call.Message.Method == greeting.Message.Method && call.Response is not null)
                .Take(1)
                .SelectMany(refused => Answers(greeting.Message.Subject, greeting, refused));

        static List<string> Of(McpRecording recording) =>
            [
                .. recording
                    .Handshake!.Response!.Result.Get("capabilities"u8)
                    .Members()
                    .Where(m => m.Value.HasValue())
                    .SelectMany(m =>
                        m.Value.Members()
                            .Where(flag => flag.Value.IsTrue())
                            .Select(flag => $"{m.Key()}.{flag.Key()}")
                            .Prepend(m.Key())
                    ),
            ];
    }

    /// <summary>Over all pages, and null if the recording never got the list.</summary>
    private static Dictionary<string, JsonElement>? Listed(McpRecording recording, string method, string member, string key) =>
        Answered(recording).Where(call => call.Message.Method == method && !call.Response!.IsFailure).ToList() is [_, ..] pages
            ? pages
                .SelectMany(page => page.Response!.Result.Member(member).Items())
                .GroupBy(item => item.Member(key).AsString() ?? "")
                .ToDictionary(same => same.Key, same => same.Last())
            : null;

    private static IEnumerable<McpChange> Offers(McpRecording a, McpRecording b) =>
        from list in Lists
        let before = Listed(a, list.Method, list.Member, list.Key)
        let after = Listed(b, list.Method, list.Member, list.Key)
        where before is not null && after is not null
        from change in Presence(list.Noun, before.Keys, after.Keys)
            .Where(change => IsWhole(change.Breaking ? b : a, list.Method))
            .Concat(
                before
                    .Keys.Intersect(after.Keys)
                    .SelectMany(name => Definition($"{list.Noun} {name}", before[name], after[name]))
            )
        select change;

    private static IEnumerable<McpChange> Definition(string subject, JsonElement a, JsonElement b) =>
        JsonSchemaDiff
            .Compare(JsonSchemaDiff.InputOf(a), JsonSchemaDiff.InputOf(b), isInput: true)
            .Select(found => new McpChange(found.Breaking, McpChangeKind.Arguments, subject, found.Detail))
            .Concat(
                JsonSchemaDiff
                    .Compare(a.Get("outputSchema"u8), b.Get("outputSchema"u8), isInput: false)
                    .Select(found => new McpChange(found.Breaking, McpChangeKind.ResultShape, subject, found.Detail))
            );

    private static IEnumerable<McpChange> Calls(McpRecording a, McpRecording b, HashSet<string> explained)
    {
        var (before, after) = (Answered(a).ToLookup(Key), Answered(b).ToLookup(Key));
        var known = a.Calls.Select(call => call.Message.Subject).Concat(explained);

        // A request that one side repeats more often is compared with the other's last.
        return before
            .SelectMany(calls =>
                after[calls.Key].ToList() is [_, ..] others
                    ? Enumerable
                        .Range(0, Math.Max(calls.Count(), others.Count))
                        .SelectMany(i =>
                            Answers(
                                calls.First().Message.Subject,
                                calls.ElementAtOrDefault(i) ?? calls.Last(),
                                others[Math.Min(i, others.Count - 1)]
                            )
                        )
                : explained.Contains(calls.First().Message.Subject) ? []
                : Unpaired(calls.First(), a, b)
            )
            .Concat(
                Answered(b)
                    .Where(call => !call.Response!.IsFailure)
                    .Select(call => call.Message.Subject)
                    .Except(known)
                    .Select(subject => new McpChange(false, McpChangeKind.Added, subject, "is only in the second recording"))
            );
    }

    private static string Key(McpExchange call) => $"{call.Message.Method} {call.Message.Asked()}";

    /// <summary>What the second recording shows of a request that it has no equal of.</summary>
    private static IEnumerable<McpChange> Unpaired(McpExchange call, McpRecording a, McpRecording b)
    {
        var (message, subject) = (call.Message, call.Message.Subject);
        var others = b.Calls.Where(other => other.Message.Subject == subject).ToList();
        var alwaysSucceeded = Answered(a).All(other => other.Message.Subject != subject || !other.Response!.IsFailure);
        var isOffered = message.Tool is { } tool
            ? Listed(b, McpMethods.ListTools, "tools", "name") is { } tools
                && (tools.ContainsKey(tool) || !IsWhole(b, McpMethods.ListTools))
            : b.Calls.Any(other => other.Message.Method == message.Method)
                || b.Handshake?.Response!.Result.Get("capabilities"u8).Member(message.Method!.Split('/')[0]).HasValue() == true;
        return call.Response!.IsFailure ? [NotCompared()]
            : others.Exists(other => other.Response is null && Key(other) == Key(call))
                ? [new(true, McpChangeKind.NowFails, subject, "is no longer answered")]
            : alwaysSucceeded && others is [var first, ..] && others.TrueForAll(other => other.Response?.IsFailure == true)
                ? Answers(subject, call, first)
            : others is [] && !isOffered
                ? [new(true, McpChangeKind.Removed, subject, "is answered in the first recording, and missing from the second")]
            : [NotCompared()];

        McpChange NotCompared() =>
            new(
                false,
                McpChangeKind.NotCompared,
                subject,
                $"is not compared: the second recording has no request with {Format.Excerpt(message.Params.Get("arguments"u8).AsJson() ?? message.Asked(), 80)}"
            );
    }

    /// <summary>Whether the client read a list to its last page.</summary>
    private static bool IsWhole(McpRecording recording, string method) =>
        Answered(recording)
            .Any(page =>
                page.Message.Method == method
                && !page.Response!.IsFailure
                && page.Response.Result.Get("nextCursor"u8).AsName() is null
            );

    private static IEnumerable<McpChange> Answers(string subject, McpExchange a, McpExchange b)
    {
        var (before, after) = (a.Response!, b.Response!);
        if (before.IsFailure || after.IsFailure)
        {
            return !before.IsFailure
                    ?
                    [
                        new(
                            true,
                            after.Error.Get("code"u8).AsInteger() == RpcMessage.MethodNotFound
                                ? McpChangeKind.Removed
                                : McpChangeKind.NowFails,
                            subject,
                            $"now fails with {Code(after)}: {Format.Excerpt(after.FailureText ?? "", 120)}"
                        ),
                    ]
                : !after.IsFailure ? [new(false, McpChangeKind.NowSucceeds, subject, $"no longer fails with {Code(before)}")]
                : Code(before) != Code(after)
                    ? [new(true, McpChangeKind.ErrorCode, subject, $"fails with {Code(after)}, and did with {Code(before)}")]
                : [];
        }

        // A list's items were compared one by one.
        var isList = Lists.Any(list => list.Method == a.Message.Method);
        List<McpChange> shape = isList
            ? []
            :
            [
                .. JsonShapeDiff
                    .Compare(before.Result, after.Result)
                    .Select(found => new McpChange(found.Breaking, McpChangeKind.ResultShape, subject, found.Detail)),
            ];
        return isList || shape.Count > 0
            ? shape
            : JsonChanges
                .Between(
                    NormalJson.Of(RpcMessage.With(before.Result, "_meta", null)),
                    NormalJson.Of(RpcMessage.With(after.Result, "_meta", null))
                )
                .Take(1)
                .Select(change => new McpChange(false, McpChangeKind.ResultValue, subject, Format.Excerpt($"{change}", 200)));

        static string Code(RpcMessage response) =>
            response.Error.Get("code"u8).AsJson() is { } code ? $"error {code}" : "a tool error";
    }

    private static IEnumerable<McpChange> Latencies(McpRecording a, McpRecording b, double limit)
    {
        var after = Medians(b);
        return Medians(a)
            .Where(before =>
                after.TryGetValue(before.Key, out var now) && now > before.Value * limit && now - before.Value >= MinSlowdownMs
            )
            .Select(before => new McpChange(
                true,
                McpChangeKind.Slower,
                before.Key,
                $"takes {Format.Duration(after[before.Key])}, and took {Format.Duration(before.Value)}"
            ));

        static Dictionary<string, double> Medians(McpRecording recording) =>
            Answered(recording)
                .Where(call => call.LatencyMs is not null)
                .GroupBy(call => call.Message.Subject, call => call.LatencyMs!.Value)
                .ToDictionary(same => same.Key, same => same.Order().ElementAt(same.Count() / 2));
    }
}
