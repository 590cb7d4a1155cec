using Microsoft.Extensions.Logging;

namespace Stakeout.Mcp;

internal static partial class McpClientLog
{
    [LoggerMessage(EventId = 671, Level = LogLevel.Warning, Message = "Stakeout could not record an MCP tool call. {Cause}")]
    public static partial void ToolCallNotRecorded(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(EventId = 672, Level = LogLevel.Warning, Message = "Stakeout could not read an MCP answer. {Cause}")]
    public static partial void AnswerNotRead(ILogger logger, string? cause, Exception? exception);
}
