namespace Stakeout.Capture;

/// <summary>What the hook and <c>stakeout ci</c> tell each other. They ship together.</summary>
internal static class GateProtocol
{
    /// <summary>Holds, with spaces between: the server's URL, its key, and the hosts allowed with commas between.</summary>
    public const string Variable = "STAKEOUT_HOOK_GATE";

    /// <summary>Holds the key, a space, and the origin that the request was meant for.</summary>
    public const string Header = "x-stakeout-gate";

    public const string AnyHost = "*";
}
