namespace Stakeout.Storage.Words;

/// <summary>A run that the index lacks, or has as it was before a write.</summary>
/// <param name="RunId">Its id.</param>
/// <param name="Change">Differs after each write to the run.</param>
internal sealed record UnindexedRun(string RunId, long Change);

/// <summary>A run's own words, and <see cref="RunTexts.Shared"/>.</summary>
internal sealed record RunWords(string RunId, List<string> Parts, Dictionary<long, string> Shared);

/// <summary>A store's index of words. A write only notes which runs it changed, and they are indexed later.</summary>
internal interface IWordTable
{
    /// <summary>Those of the chosen runs that a search must read itself. Where there is no index, that is all of them.</summary>
    Task<List<string>> FindUnindexedAsync(RunFilter filter);

    /// <summary>Up to so many runs that are due to be indexed. One that is still going is not.</summary>
    Task<List<UnindexedRun>> FindDueAsync(DateTimeOffset silentSince, int limit);

    /// <summary>Makes some more of the runs from before the index due. False if none is left.</summary>
    Task<bool> TryQueueOlderRunsAsync();

    /// <summary>Whether runs from before the index are left.</summary>
    Task<bool> HasOlderRunsAsync();

    /// <summary>Leaves out a run that no longer exists.</summary>
    Task<List<RunTexts>> ReadTextsAsync(string[] runIds);

    /// <summary>Replaces the words of the runs that have not changed since. The others stay due.</summary>
    /// <param name="due">As they were before their texts were read.</param>
    /// <param name="runs">Those of them that exist.</param>
    Task WriteAsync(UnindexedRun[] due, List<RunWords> runs);
}
