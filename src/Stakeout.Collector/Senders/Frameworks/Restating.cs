using System.Globalization;
using Stakeout.Collector.Spans;
using Stakeout.Json;

namespace Stakeout.Collector.Senders;

/// <summary>The edits that the frameworks' dialects make to a span's attributes.</summary>
internal static class Restating
{
    /// <summary>The operation of a step that is neither an agent nor a call.</summary>
    public const string Node = "node";

    private static readonly SpanField[] SignsOfStep = [SpanField.Operation, SpanField.SignOfModelCall, SpanField.ToolName];

    /// <summary>Gives the field this value, whatever the span said. Null changes nothing.</summary>
    public static void Say(this Attributes attributes, SpanField field, string? value)
    {
        if (value is not null)
        {
            attributes[KnownSenders.NamesOf(field)[0]] = value;
        }
    }

    /// <inheritdoc cref="Say(Attributes, SpanField, string?)"/>
    public static void Say(this Attributes attributes, SpanField field, decimal? number) =>
        attributes.Say(field, number?.ToString(CultureInfo.InvariantCulture));

    /// <summary>Gives the field this value only if the span has none, under any sender's name.</summary>
    public static void SayIfUnsaid(this Attributes attributes, SpanField field, string? value)
    {
        if (attributes.Text(field) is null)
        {
            attributes.Say(field, value);
        }
    }

    /// <summary>Replaces the counts that are known here, whose input and output include all their parts.</summary>
    public static void SayUsage(this Attributes attributes, TokenUsage usage)
    {
        attributes.Say(SpanField.InputTokens, usage.InputTokens);
        attributes.Say(SpanField.OutputTokens, usage.OutputTokens);
        attributes.Say(SpanField.CacheReadTokens, usage.CacheReadTokens);
        attributes.Say(SpanField.CacheCreationTokens, usage.CacheCreationTokens);
        attributes.Say(SpanField.CacheCreationOneHourTokens, usage.CacheCreationOneHourTokens);
        attributes.Say(SpanField.ReasoningTokens, usage.ReasoningTokens);
        attributes.Unsay(SpanField.TotalTokens);
    }

    public static void SayMessages(this Attributes attributes, SpanField field, List<RecordedMessage> messages)
    {
        if (messages.Count > 0)
        {
            attributes.Say(field, GenAiJson.InputMessages(messages));
        }
    }

    public static void SayMsToFirstChunk(this Attributes attributes, string? milliseconds)
    {
        if (decimal.TryParse(milliseconds, NumberStyles.Float, CultureInfo.InvariantCulture, out var number))
        {
            attributes.Say(SpanField.SecondsToFirstChunk, number / TimeSpan.MillisecondsPerSecond);
        }
    }

    public static void Unsay(this Attributes attributes, SpanField field) => attributes.Drop(KnownSenders.NamesOf(field));

    /// <summary>Makes a span that is only a framework's plumbing no step, so that its children move up.</summary>
    public static void MakePlain(this Attributes attributes)
    {
        foreach (var field in SignsOfStep)
        {
            attributes.Unsay(field);
        }
    }

    /// <summary>Removes these names, which would otherwise pass for the app's own, and returns the first value.</summary>
    public static string? Take(this Attributes attributes, params ReadOnlySpan<string> names)
    {
        var value = attributes.Text(names);
        attributes.Drop(names);
        return value;
    }

    public static void Drop(this Attributes attributes, params ReadOnlySpan<string> names)
    {
        foreach (var name in names)
        {
            attributes.Remove(name);
        }
    }

    public static void DropWhere(this Attributes attributes, Func<string, string, bool> isUnwanted)
    {
        foreach (var (name, value) in attributes)
        {
            if (isUnwanted(name, value))
            {
                attributes.Remove(name);
            }
        }
    }

    /// <summary>A JSON array of values that are JSON already. Null for none.</summary>
    public static string? JsonArray(IEnumerable<string?> items)
    {
        var joined = string.Join(',', items.OfType<string>());
        return joined.Length == 0 ? null : $"[{joined}]";
    }

    /// <summary>The last text in this role, as JSON, for an agent's input or output.</summary>
    public static string? LastText(IEnumerable<RecordedMessage> messages, string role)
    {
        var parts = messages.Where(message => message.Role == role).SelectMany(message => message.Parts);
        var text = parts.LastOrDefault(part => part.Type == PartTypes.Text)?.Text;
        return text is null ? null : JsonText.Quote(text);
    }
}
