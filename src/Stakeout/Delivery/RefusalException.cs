using Stakeout.Diagnostics;

namespace Stakeout.Delivery;

/// <summary>The destination is up and refuses these records for good. It may be refusing all records, as over a quota.</summary>
/// <remarks><see cref="RetryPolicy"/> blames a record only when it is refused right after another was taken.</remarks>
internal sealed class RefusalException(string message) : Exception(message), IExplainedFailure;
