using Stakeout.Analysis;
using Stakeout.Analysis.Diff;
using Stakeout.Json;

namespace Stakeout.Playback.Mcp;

/// <summary>
/// Compares how two recordings answered the same requests. The clients may have asked different things, so a change is breaking
/// only where the recordings show it.
/// </summary>
internal static class McpCallDiff
{
    private const int MaxArgumentChars = 80;
    private const int MaxErrorChars = 120;
    private const int MaxValueChars = 200;

    /// <param name="a">The earlier recording.</param>
    /// <param name="b">The later one.</param>
    /// <param name="explained">Subjects whose absence from one side has been reported already.</param>
    public static List<McpChange> Between(McpRecording a, McpRecording b, HashSet<string> explained)
    {
        List<McpChange> changes = [];
        var laterCalls = b.AnsweredCalls.ToLookup(RequestKey);
        foreach (var equalCalls in a.AnsweredCalls.GroupBy(RequestKey))
        {
            var first = equalCalls.First();
            if (laterCalls.Contains(equalCalls.Key))
            {
                changes.AddRange(Paired([.. equalCalls], [.. laterCalls[equalCalls.Key]]));
            }
            else if (!explained.Contains(first.Message.Subject))
            {
                changes.AddRange(Unpaired(first, a, b));
            }
        }

        var known = a.Calls.Select(call => call.Message.Subject).Concat(explained);
        var succeeded = b.AnsweredCalls.Where(call => !call.Response!.IsFailure).Select(call => call.Message.Subject);
        foreach (var subject in succeeded.Except(known))
        {
            changes.Add(new(Breaking: false, McpChangeKind.Added, subject, "is only in the second recording"));
        }

        return changes;
    }

    /// <summary>Compares two calls that were both answered.</summary>
    public static List<McpChange> Answers(string subject, McpExchange a, McpExchange b)
    {
        var before = a.Response!;
        var after = b.Response!;
        if (before.IsFailure || after.IsFailure)
        {
            return Failures(subject, before, after);
        }

        // A list's items are compared one by one, as what the server offers.
        if (McpCatalog.All.Any(catalog => catalog.Method == a.Message.Method))
        {
            return [];
        }

        var shape = JsonShapeDiff.Compare(before.Result, after.Result);
        if (shape.Count > 0)
        {
            return shape.ConvertAll(difference => difference.AsChange(McpChangeKind.ResultShape, subject));
        }

        if (JsonChanges.Between(ResultWithoutMeta(before), ResultWithoutMeta(after)) is [var first, ..])
        {
            return [new(Breaking: false, McpChangeKind.ResultValue, subject, Format.Excerpt($"{first}", MaxValueChars))];
        }

        return [];
    }

    private static string RequestKey(McpExchange call) => $"{call.Message.Method} {call.Message.Asked()}";

    private static string ResultWithoutMeta(RpcMessage response) =>
        NormalJson.Of(RpcMessage.With(response.Result, "_meta", null));

    /// <summary>A request that one side repeats more often is compared with the other's last.</summary>
    private static List<McpChange> Paired(List<McpExchange> before, List<McpExchange> after)
    {
        var subject = before[0].Message.Subject;
        List<McpChange> changes = [];
        for (var index = 0; index < Math.Max(before.Count, after.Count); index++)
        {
            var earlier = before[Math.Min(index, before.Count - 1)];
            var later = after[Math.Min(index, after.Count - 1)];
            changes.AddRange(Answers(subject, earlier, later));
        }

        return changes;
    }

    /// <summary>What the second recording shows of a request that it has no answered equal of.</summary>
    private static List<McpChange> Unpaired(McpExchange call, McpRecording a, McpRecording b)
    {
        if (call.Response!.IsFailure)
        {
            return [NotCompared(call.Message)];
        }

        var subject = call.Message.Subject;
        var laterCalls = b.Calls.Where(later => later.Message.Subject == subject).ToList();
        if (laterCalls.Count == 0 && !MayStillOffer(b, call.Message))
        {
            const string Detail = "is answered in the first recording, and missing from the second";
            return [new(Breaking: true, McpChangeKind.Removed, subject, Detail)];
        }

        if (laterCalls.Exists(later => later.Response is null && RequestKey(later) == RequestKey(call)))
        {
            return [new(Breaking: true, McpChangeKind.NowFails, subject, "is no longer answered")];
        }

        var everFailed = a.AnsweredCalls.Any(earlier => earlier.Message.Subject == subject && earlier.Response!.IsFailure);
        var nowAlwaysFails = laterCalls.Count > 0 && laterCalls.TrueForAll(later => later.Response?.IsFailure == true);
        if (nowAlwaysFails && !everFailed)
        {
            return Answers(subject, call, laterCalls[0]);
        }

        return [NotCompared(call.Message)];
    }

    private static bool MayStillOffer(McpRecording recording, RpcMessage request)
    {
        if (request.Tool is { } tool)
        {
            var tools = McpCatalog.Tools.ItemsIn(recording);
            return tools is not null && (tools.ContainsKey(tool) || !McpCatalog.Tools.IsWholeIn(recording));
        }

        if (recording.Calls.Any(call => call.Message.Method == request.Method))
        {
            return true;
        }

        var capability = request.Method!.Split('/')[0];
        return recording.Handshake?.Response!.Result.Get("capabilities"u8).Member(capability).HasValue() == true;
    }

    private static McpChange NotCompared(RpcMessage request)
    {
        var arguments = Format.Excerpt(request.Params.Get("arguments"u8).AsJson() ?? request.Asked(), MaxArgumentChars);
        var detail = $"is not compared: the second recording has no request with {arguments}";
        return new McpChange(Breaking: false, McpChangeKind.NotCompared, request.Subject, detail);
    }

    /// <summary>At least one of the two is a failure.</summary>
    private static List<McpChange> Failures(string subject, RpcMessage before, RpcMessage after)
    {
        if (!before.IsFailure)
        {
            var isGone = after.Error.Get("code"u8).AsInteger() == RpcMessage.MethodNotFound;
            var kind = isGone ? McpChangeKind.Removed : McpChangeKind.NowFails;
            var reason = Format.Excerpt(after.FailureText ?? "", MaxErrorChars);
            return [new(Breaking: true, kind, subject, $"now fails with {ErrorName(after)}: {reason}")];
        }

        if (!after.IsFailure)
        {
            return [new(Breaking: false, McpChangeKind.NowSucceeds, subject, $"no longer fails with {ErrorName(before)}")];
        }

        if (ErrorName(before) != ErrorName(after))
        {
            var detail = $"fails with {ErrorName(after)}, and did with {ErrorName(before)}";
            return [new(Breaking: true, McpChangeKind.ErrorCode, subject, detail)];
        }

        return [];
    }

    private static string ErrorName(RpcMessage response) =>
        response.Error.Get("code"u8).AsJson() is { } code ? $"error {code}" : "a tool error";
}
