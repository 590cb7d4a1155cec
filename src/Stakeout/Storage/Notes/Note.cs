namespace Stakeout.Storage.Notes;

/// <summary>Something that a collector must remember for a while, across restarts and for its peers, and that is no run.</summary>
/// <param name="Key">What it is looked up by: ASCII without spaces. A note about a trace has the trace's id.</param>
/// <param name="Id">Tells it from the others under its key.</param>
/// <param name="Body">Redacted JSON.</param>
internal sealed record Note(string Key, string Id, string Body)
{
    public const string TableName = "stakeout_notes";

    /// <summary>Whose it is, for an erasure. This is written, and not read back.</summary>
    public string? UserId { get; init; }

    /// <inheritdoc cref="UserId"/>
    public string? ThreadId { get; init; }
}
