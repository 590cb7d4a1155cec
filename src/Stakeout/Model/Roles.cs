namespace Stakeout;

/// <summary>The values of <see cref="RecordedMessage.Role"/> that Stakeout knows.</summary>
internal static class Roles
{
    public const string System = "system";
    public const string User = "user";
    public const string Assistant = "assistant";
    public const string Tool = "tool";
}
