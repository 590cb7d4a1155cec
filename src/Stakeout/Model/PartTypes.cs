namespace Stakeout;

/// <summary>The values of <see cref="MessagePart.Type"/> that Stakeout knows.</summary>
internal static class PartTypes
{
    public const string Text = "text";
    public const string Reasoning = "reasoning";
    public const string Refusal = "refusal";
    public const string ToolCall = "tool_call";
    public const string ToolCallResponse = "tool_call_response";
    public const string ServerToolCall = "server_tool_call";
    public const string ServerToolCallResponse = "server_tool_call_response";
    public const string Uri = "uri";
    public const string File = "file";
    public const string BlobPlaceholder = "blob_placeholder";
}
