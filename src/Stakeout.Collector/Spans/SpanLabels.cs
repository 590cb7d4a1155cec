using Stakeout.Collector.Senders;

namespace Stakeout.Collector.Spans;

/// <summary>What a span says of its run, not yet redacted. The span wins over its metadata, and that over the resource.</summary>
internal sealed record SpanLabels(
    string? ThreadId,
    string? UserId,
    string? Environment,
    string? Release,
    IReadOnlyList<string> Tags,
    IReadOnlyDictionary<string, string> Metadata
)
{
    // The keys of metadata by which LangGraph, LangSmith and Langfuse know threads and users.
    private static readonly string[] ThreadKeys = ["langfuse_session_id", "session_id", "thread_id", "conversation_id"];
    private static readonly string[] UserKeys = ["langfuse_user_id", "user_id"];

    /// <param name="span">Restated already.</param>
    /// <param name="keepsContentInClear">Whether the settings let prompts be stored as they are.</param>
    public static SpanLabels Of(Span span, bool keepsContentInClear)
    {
        var attributes = span.Attributes;
        var resource = span.Source.Resource;
        var metadata = AppMetadata.Read(span, keepsContentInClear);
        var threadId = attributes.Text(SpanField.ThreadId) ?? metadata.Text(ThreadKeys) ?? resource.Text(SpanField.ThreadId);
        var userId = attributes.Text(SpanField.UserId) ?? metadata.Text(UserKeys) ?? resource.Text(SpanField.UserId);
        if (!attributes.ContainsKey(Attr.GraphId))
        {
            RemoveRepeats(metadata, ThreadKeys, threadId);
            RemoveRepeats(metadata, UserKeys, userId);
        }

        return new(
            threadId,
            userId,
            attributes.Text(SpanField.Environment) ?? span.Source.Environment,
            attributes.Text(SpanField.Release) ?? span.Source.Release,
            attributes.Strings(SpanField.Tags),
            metadata
        );
    }

    private static void RemoveRepeats(Attributes metadata, string[] keys, string? label)
    {
        foreach (var key in keys)
        {
            if (metadata.Text(key) == label)
            {
                metadata.Remove(key);
            }
        }
    }
}
