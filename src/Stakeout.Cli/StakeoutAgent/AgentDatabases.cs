using Stakeout.Collector.Import.StakeoutAgent;
using Stakeout.Storage;

namespace Stakeout.Cli.StakeoutAgent;

/// <summary>The databases that one import names. All are opened before anything is written.</summary>
internal sealed class AgentDatabases(IEnumerable<string> addresses) : IDisposable
{
    private readonly List<AgentDatabase> _databases = [.. addresses.Distinct().Select(AgentDatabase.At)];

    public bool IsEmpty => _databases.Count == 0;

    /// <exception cref="UsageException">One cannot be imported.</exception>
    public Task OpenAsync(MonitorStore store, CancellationToken cancellationToken) =>
        ForEachAsync(database => database.OpenAsync(store, cancellationToken), aftermath: "Nothing was imported.");

    /// <param name="import">Takes them in.</param>
    /// <param name="aftermath">What to add if one fails.</param>
    /// <param name="cancellationToken">Stops it.</param>
    public Task ImportAsync(AgentImport import, string aftermath, CancellationToken cancellationToken) =>
        ForEachAsync(database => import.ImportAsync(database, cancellationToken), aftermath);

    public void Dispose() => _databases.ForEach(database => database.Dispose());

    // Left to the command, a driver's exception would be taken for one of the store's.
    private async Task ForEachAsync(Func<AgentDatabase, Task> work, string aftermath)
    {
        foreach (var database in _databases)
        {
            try
            {
                await work(database);
            }
            catch (Exception e) when ((e is UsageException ? e.Message : database.Explain(e)) is { } problem)
            {
                throw new UsageException($"{problem}\n{aftermath}");
            }
        }
    }
}
