namespace Stakeout.Collector.Senders;

/// <summary>What Stakeout adds to the conventions on the spans that its host exports.</summary>
internal static class StakeoutNames
{
    public static SenderNames All { get; } =
        new()
        {
            [SpanField.FallbackOperation] = [Attr.Kind],
            [SpanField.ThreadId] = [Attr.ThreadId],
            [SpanField.PromptVersion] = [Attr.PromptVersion],
            [SpanField.Tags] = [Attr.Tags],
            [SpanField.MetadataPrefix] = [Attr.MetadataPrefix],
            [SpanField.Namespace] = ["stakeout"],
            [SpanField.ServiceTier] = [Attr.ServiceTier],
            [SpanField.Inputs] = [Attr.Inputs],
            [SpanField.Outputs] = [Attr.Outputs],
            [SpanField.CostUsd] = [Attr.Cost],
        };
}
