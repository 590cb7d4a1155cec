using System.Text.Json;
using Stakeout.Analysis;
using Stakeout.Json;

namespace Stakeout.Playback.Mcp;

/// <summary>Compares what two recordings show of a server: what it offers, and how it answered the same requests.</summary>
internal static class McpDiff
{
    // Less than this is the noise of a process's scheduling.
    private const double MinSlowdownMs = 5;

    /// <summary>The breaking changes come first.</summary>
    /// <param name="a">The earlier recording.</param>
    /// <param name="b">The later one.</param>
    /// <param name="maxSlowdown">A median latency of more than so many times the earlier one is breaking.</param>
    public static List<McpChange> Between(McpRecording a, McpRecording b, double? maxSlowdown)
    {
        List<McpChange> changes = [.. Capabilities(a, b)];
        foreach (var catalog in McpCatalog.All)
        {
            changes.AddRange(Offers(catalog, a, b));
        }

        var explained = RequestsExplainedBy(changes);
        changes.AddRange(McpCallDiff.Between(a, b, explained));
        if (maxSlowdown is { } limit)
        {
            changes.AddRange(Slowdowns(a, b, limit));
        }

        return [.. changes.Distinct().OrderByDescending(change => change.Breaking)];
    }

    /// <summary>When "tool add" is removed or new, there is no need to say the same of "tools/call add".</summary>
    private static HashSet<string> RequestsExplainedBy(List<McpChange> changes)
    {
        HashSet<string> subjects = [];
        foreach (var change in changes.Where(change => change.Kind is McpChangeKind.Removed or McpChangeKind.Added))
        {
            foreach (var catalog in McpCatalog.All)
            {
                if (change.Subject.StartsWith(catalog.Noun + " ", StringComparison.Ordinal))
                {
                    subjects.Add(catalog.UsedBy + change.Subject[catalog.Noun.Length..]);
                }
            }
        }

        return subjects;
    }

    private static IEnumerable<McpChange> Removed(string noun, IEnumerable<string> before, IEnumerable<string> after) =>
        before
            .Except(after)
            .Select(name => new McpChange(Breaking: true, McpChangeKind.Removed, $"{noun} {name}", "is removed"));

    private static IEnumerable<McpChange> Added(string noun, IEnumerable<string> before, IEnumerable<string> after) =>
        after.Except(before).Select(name => new McpChange(Breaking: false, McpChangeKind.Added, $"{noun} {name}", "is new"));

    private static List<McpChange> Capabilities(McpRecording a, McpRecording b)
    {
        if (a.Handshake is not { } handshake)
        {
            return [];
        }

        if (b.Handshake is not { } laterHandshake)
        {
            var refused = b.Calls.FirstOrDefault(call =>
                call.Message.Method == handshake.Message.Method && call.Response is not null
            );
            return refused is null ? [] : McpCallDiff.Answers(handshake.Message.Subject, handshake, refused);
        }

        var before = CapabilityNames(handshake);
        var after = CapabilityNames(laterHandshake);
        return [.. Removed("capability", before, after), .. Added("capability", before, after)];
    }

    /// <summary>Such as <c>resources</c> and <c>resources.subscribe</c>.</summary>
    private static List<string> CapabilityNames(McpExchange handshake)
    {
        List<string> names = [];
        var capabilities = handshake.Response!.Result.Get("capabilities"u8).Members();
        foreach (var capability in capabilities.Where(capability => capability.Value.HasValue()))
        {
            var flags = capability.Value.Members().Where(flag => flag.Value.IsTrue());
            names.Add(capability.Key());
            names.AddRange(flags.Select(flag => $"{capability.Key()}.{flag.Key()}"));
        }

        return names;
    }

    private static List<McpChange> Offers(McpCatalog catalog, McpRecording a, McpRecording b)
    {
        if (catalog.ItemsIn(a) is not { } before || catalog.ItemsIn(b) is not { } after)
        {
            return [];
        }

        // An item that is missing from part of a list may be on a page that was never read.
        List<McpChange> changes = [];
        if (catalog.IsWholeIn(b))
        {
            changes.AddRange(Removed(catalog.Noun, before.Keys, after.Keys));
        }

        if (catalog.IsWholeIn(a))
        {
            changes.AddRange(Added(catalog.Noun, before.Keys, after.Keys));
        }

        foreach (var name in before.Keys.Intersect(after.Keys))
        {
            changes.AddRange(Definition($"{catalog.Noun} {name}", before[name], after[name]));
        }

        return changes;
    }

    private static List<McpChange> Definition(string subject, JsonElement a, JsonElement b)
    {
        var arguments = JsonSchemaDiff.Compare(InputSchemaOf(a), InputSchemaOf(b), isInput: true);
        var results = JsonSchemaDiff.Compare(a.Get("outputSchema"u8), b.Get("outputSchema"u8), isInput: false);
        return
        [
            .. arguments.Select(difference => difference.AsChange(McpChangeKind.Arguments, subject)),
            .. results.Select(difference => difference.AsChange(McpChangeKind.ResultShape, subject)),
        ];
    }

    /// <summary>A tool's schema, or a prompt's list of arguments as one.</summary>
    private static JsonElement InputSchemaOf(JsonElement definition)
    {
        var schema = definition.Get("inputSchema"u8);
        if (schema.IsObject())
        {
            return schema;
        }

        var arguments = definition.Get("arguments"u8).Items().DistinctBy(NameOf).ToList();
        var properties = arguments.ToDictionary(NameOf, _ => new { });
        var required = arguments.Where(argument => argument.Get("required"u8).IsTrue()).Select(NameOf);
        return JsonSerializer.SerializeToElement(new { properties, required });

        static string NameOf(JsonElement argument) => argument.Get("name"u8).AsString() ?? "";
    }

    private static IEnumerable<McpChange> Slowdowns(McpRecording a, McpRecording b, double limit)
    {
        var laterMedians = MedianLatencies(b);
        foreach (var (subject, before) in MedianLatencies(a))
        {
            if (laterMedians.TryGetValue(subject, out var after) && after > before * limit && after - before >= MinSlowdownMs)
            {
                var detail = $"takes {Format.Duration(after)}, and took {Format.Duration(before)}";
                yield return new McpChange(Breaking: true, McpChangeKind.Slower, subject, detail);
            }
        }
    }

    private static Dictionary<string, double> MedianLatencies(McpRecording recording) =>
        recording
            .AnsweredCalls.Where(call => call.LatencyMs is not null)
            .GroupBy(call => call.Message.Subject, call => call.LatencyMs!.Value)
            .ToDictionary(same => same.Key, same => same.Order().ElementAt(same.Count() / 2));
}
