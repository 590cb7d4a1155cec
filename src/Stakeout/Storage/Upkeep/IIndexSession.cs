using Stakeout.Storage.Notes;
using Stakeout.Storage.Rollups;
using Stakeout.Storage.Words;

namespace Stakeout.Storage.Upkeep;

/// <summary>A connection to what a store keeps beside its runs: the rollups, the index of words and the notes.</summary>
internal interface IIndexSession : IDisposable
{
    /// <summary>False for a store of version 1, and under row-level security, where no user sees every run.</summary>
    bool HasIndexes { get; }

    IRollupTable Rollups { get; }

    IWordTable Words { get; }

    INoteTable Notes { get; }

    /// <summary>
    /// Takes or extends the turn to do the upkeep, unless another holder has it past <paramref name="takeAt"/>. It only spares
    /// processes from doing the same work; nothing goes wrong when two do.
    /// </summary>
    Task<bool> TryTakeTurnAsync(long holder, DateTimeOffset until, DateTimeOffset takeAt);

    /// <summary>Deletes the rollups, and makes every run due to be indexed.</summary>
    Task ResetAsync();
}
