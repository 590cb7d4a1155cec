namespace Stakeout.Cli;

/// <summary>What the tool's exit codes mean, the same for every command.</summary>
internal static class ExitCodes
{
    public const int Done = 0;

    /// <summary>A check found what it looks for: a divergence, a violation, drift, or a request with no recording.</summary>
    public const int Found = 1;

    /// <summary>The command or a setting is wrong, or the store cannot be used.</summary>
    public const int Usage = 2;

    /// <summary>The program under the gate failed.</summary>
    public const int ProgramFailed = 3;

    /// <summary>The program under the gate tried the network.</summary>
    public const int Offline = 4;

    /// <summary>A file or a store is damaged, or of a newer version.</summary>
    public const int Unreadable = 5;

    /// <summary>A fault of the tool's own.</summary>
    public const int Internal = 6;

    /// <summary>As a shell reports a program that Ctrl+C ended.</summary>
    public const int Interrupted = 130;
}
