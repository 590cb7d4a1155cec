using Stakeout.Collector.Spans;

namespace Stakeout.Collector.Senders;

/// <summary>Says a sender's spans again in the GenAI conventions, where a table of names cannot.</summary>
/// <remarks>It runs on every span, from many threads, so it keeps no state and tells others' spans apart cheaply.</remarks>
internal interface ISenderDialect
{
    /// <summary>Returns another sender's span as it is. The attributes of its own span it may change in place.</summary>
    Span Restate(Span span);
}
