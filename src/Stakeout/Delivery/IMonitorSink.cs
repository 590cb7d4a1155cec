namespace Stakeout;

/// <summary>A destination for records. It writes or throws; Stakeout does the batching, retrying and spooling.</summary>
public interface IMonitorSink
{
    /// <summary>
    /// Writes a batch. Records come in any order and may come again, so keep the highest <see cref="MonitorRecord.Revision"/>
    /// of each run and step. Calls do not overlap, unless one goes on after its token is cancelled.
    /// </summary>
    /// <exception cref="RecordRejectedException">
    /// The batch holds a record that can never be written. Any other exception means "try again".
    /// </exception>
    ValueTask WriteAsync(IReadOnlyList<MonitorRecord> batch, CancellationToken cancellationToken);
}
