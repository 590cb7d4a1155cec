namespace Stakeout.Collector.Senders;

/// <summary>What Google's Agent Development Kit adds to the GenAI conventions.</summary>
internal static class GoogleAdkNames
{
    public static SenderNames All { get; } =
        new()
        {
            [SpanField.Inputs] = ["gcp.vertex.agent.tool_call_args"],
            [SpanField.Outputs] = ["gcp.vertex.agent.tool_response"],
            [SpanField.RawRequest] = ["gcp.vertex.agent.llm_request"],
            [SpanField.RawResponse] = ["gcp.vertex.agent.llm_response"],
        };
}
