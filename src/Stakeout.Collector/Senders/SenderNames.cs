namespace Stakeout.Collector.Senders;

/// <summary>One sender's attribute names for the fields that it has. Of a field's names, the first with a value wins.</summary>
internal sealed class SenderNames : Dictionary<SpanField, string[]>;
