using System.Collections.Frozen;
using System.Text.RegularExpressions;
using Stakeout.Collector.Senders;
using Stakeout.Json;

namespace Stakeout.Collector.Spans;

/// <summary>Gathers what the app itself put on a span: the metadata that it gave a library, and its own attributes.</summary>
/// <remarks>
/// Metadata is stored whatever the content mode, and an attribute that no sender is known to write may be a prompt. So such an
/// attribute is taken only if it looks like a label; and where content is not kept in clear, only if it is named as an id.
/// The sanitiser bounds the number of pairs and the length of each.
/// </remarks>
internal static partial class AppMetadata
{
    private const int MaxOwnValueChars = 256;

    private static readonly FrozenSet<string>.AlternateLookup<ReadOnlySpan<char>> Namespaces = KnownSenders
        .NamesOf(SpanField.Namespace)
        .ToArray()
        .ToFrozenSet(StringComparer.Ordinal)
        .GetAlternateLookup<ReadOnlySpan<char>>();

    private static readonly FrozenSet<string> NamesOfFields = Enum.GetValues<SpanField>()
        .SelectMany(field => KnownSenders.NamesOf(field).ToArray())
        .ToFrozenSet(StringComparer.Ordinal);

    /// <summary>Metadata comes before attributes, and the span's before the resource's.</summary>
    public static Attributes Read(Span span, bool keepsContentInClear)
    {
        Attributes metadata = [];
        AddPrefixed(metadata, span.Attributes);
        AddMembers(metadata, span.Attributes.Text(SpanField.MetadataJson));

        // A Stakeout run has said all its metadata.
        if (span.Attributes.ContainsKey(Attr.GraphId))
        {
            return metadata;
        }

        if (!keepsContentInClear)
        {
            RemoveContent(metadata);
        }

        AddOwn(metadata, span.Attributes, keepsContentInClear);
        AddOwn(metadata, span.Source.Resource, keepsContentInClear);
        return metadata;
    }

    private static void AddPrefixed(Attributes metadata, Attributes attributes)
    {
        var prefixes = KnownSenders.NamesOf(SpanField.MetadataPrefix);
        foreach (var (name, value) in attributes)
        {
            foreach (var prefix in prefixes)
            {
                if (name.StartsWith(prefix, StringComparison.Ordinal) && IsAppsKey(name.AsSpan(prefix.Length), prefix))
                {
                    metadata.TryAdd(name[prefix.Length..], value);
                }
            }
        }
    }

    private static bool IsAppsKey(ReadOnlySpan<char> key, string prefix) =>
        !key.IsEmpty && (prefix == Attr.MetadataPrefix || !Bookkeeping().IsMatch(key));

    private static void AddMembers(Attributes metadata, string? json)
    {
        using var document = SpanJson.TryParse(json);
        if (document is null)
        {
            return;
        }

        foreach (var member in document.RootElement.Members())
        {
            var key = member.Key();
            if (IsAppsKey(key, prefix: "") && member.Value.AsText() is { } value)
            {
                metadata.TryAdd(key, value);
            }
        }
    }

    // Libraries put parts of a call among the metadata.
    private static void RemoveContent(Attributes metadata)
    {
        foreach (var (key, value) in metadata)
        {
            if (!LooksLikeLabel(key, value))
            {
                metadata.Remove(key);
            }
        }
    }

    private static void AddOwn(Attributes metadata, Attributes attributes, bool keepsContentInClear)
    {
        foreach (var (name, value) in attributes)
        {
            if (IsSenders(name) || !LooksLikeLabel(name, value))
            {
                continue;
            }

            if (keepsContentInClear || NameOfId().IsMatch(name))
            {
                metadata.TryAdd(name, value);
            }
        }
    }

    private static bool IsSenders(string name)
    {
        var dot = name.IndexOf('.', StringComparison.Ordinal);
        var firstWord = dot < 0 ? name : name.AsSpan(0, dot);
        return firstWord.IsEmpty
            || Namespaces.Contains(firstWord)
            || NamesOfFields.Contains(name)
            || Bookkeeping().IsMatch(name);
    }

    private static bool LooksLikeLabel(string name, string value)
    {
        var isShortLine = value.Length is > 0 and <= MaxOwnValueChars && !value.Contains('\n', StringComparison.Ordinal);
        return isShortLine && value[0] != '{' && !NameOfContent().IsMatch(name);
    }

    // What LangChain, LangGraph and the tools that watch them mix into the app's metadata.
    [GeneratedRegex(
        @"^(?:langgraph_|ls_|lc_|checkpoint_|_|LANGSMITH_|LANGCHAIN_|metadata\.|langfuse_(?:tags|prompt|trace_name)$"
            + "|(?:tags|versions|usage_metadata|invocation_params|revision_id|response_format|is_langchain_root)$"
            + "|(?:inputs|tool_call_id|color)$)"
    )]
    private static partial Regex Bookkeeping();

    [GeneratedRegex(
        "(?:^|[._])(?:input|output|prompt|completion|message|content|text|body|query|question|answer|response|result"
            + "|argument|arg|instruction|description|document)s?$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex NameOfContent();

    [GeneratedRegex("(?:[._-]id|[a-z]Id)$")]
    private static partial Regex NameOfId();
}
