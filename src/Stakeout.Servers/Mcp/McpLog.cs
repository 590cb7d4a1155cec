using Microsoft.Extensions.Logging;

namespace Stakeout.Servers.Mcp;

internal static partial class McpLog
{
    [LoggerMessage(
        EventId = 821,
        Level = LogLevel.Warning,
        Message = "stakeout: a message passed without being recorded: {Why}."
    )]
    public static partial void MessageNotRecorded(ILogger logger, string why);

    [LoggerMessage(
        EventId = 822,
        Level = LogLevel.Warning,
        Message = "stakeout: {Path} has reached its limit of 64 MB of messages, and gets no more."
    )]
    public static partial void CassetteFull(ILogger logger, string path);

    [LoggerMessage(
        EventId = 823,
        Level = LogLevel.Warning,
        Message = "stakeout: no request was answered, so {Path} was not written."
    )]
    public static partial void NothingAnswered(ILogger logger, string path);

    [LoggerMessage(
        EventId = 824,
        Level = LogLevel.Warning,
        Message = "stakeout: a .vcr file needs an initialize request, and this session had none. It is in {Path}.yaml."
    )]
    public static partial void KeptAsYaml(ILogger logger, string path);

    [LoggerMessage(EventId = 825, Level = LogLevel.Warning, Message = "{Explanation}")]
    public static partial void NoRecording(ILogger logger, string explanation);
}
