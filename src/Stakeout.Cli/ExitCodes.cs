namespace Stakeout.Cli;

internal static class ExitCodes
{
    public const int Done = 0;
    public const int Found = 1;
    public const int Usage = 2;
    public const int ProgramFailed = 3;
    public const int Offline = 4;
    public const int Unreadable = 5;
    public const int Internal = 6;

    /// <summary>As a shell reports a program that Ctrl+C ended.</summary>
    public const int Interrupted = 130;
}
