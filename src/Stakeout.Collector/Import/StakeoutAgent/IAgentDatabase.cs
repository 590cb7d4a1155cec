namespace Stakeout.Collector.Import.StakeoutAgent;

/// <summary>A database of stakeout-agent's, open for reading. A row is a JSON object of its columns.</summary>
internal interface IAgentDatabase
{
    /// <summary>Where it is, for people: without any password.</summary>
    string Location { get; }

    /// <summary>Every run, a page at a time. The other methods may be called between pages.</summary>
    IAsyncEnumerable<List<string>> ReadRunsAsync(int pageSize, CancellationToken cancellationToken);

    /// <summary>The events of these runs, with those of one run in a row.</summary>
    IAsyncEnumerable<string> ReadEventsAsync(string[] runIds, CancellationToken cancellationToken);

    /// <summary>The events that name no run, or one that is not there.</summary>
    Task<long> CountEventsWithoutRunAsync(CancellationToken cancellationToken);
}
