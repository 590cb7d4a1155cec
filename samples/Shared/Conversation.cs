using Stakeout;

namespace Samples;

/// <summary>The conversation that a scripted model is asked to continue.</summary>
public sealed record Conversation(IReadOnlyList<RecordedMessage> Messages)
{
    public string Instructions => Messages.FirstOrDefault(message => message.Role is "system" or "developer")?.Text ?? "";

    public string Question => Messages.LastOrDefault(message => message.Role == "user")?.Text ?? "";

    /// <summary>The tools' results since the last question.</summary>
    public string[] ToolResults =>
        [
            .. Messages
                .Reverse()
                .TakeWhile(message => message.Role != "user")
                .Where(message => message.Role == "tool")
                .Select(message => message.Text)
                .Reverse(),
        ];
}
