using Stakeout.Diagnostics;

namespace Stakeout.Delivery;

/// <summary>A write failed, and the sink cannot tell whether the records or the destination are at fault.</summary>
/// <remarks><see cref="RetryPolicy"/> finds out, by whether other records get through.</remarks>
internal sealed class UnclearFailureException(string message) : Exception(message), IExplainedFailure;
