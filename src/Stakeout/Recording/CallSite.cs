using System.Diagnostics;

namespace Stakeout.Recording;

/// <summary>Where and when something began that is recognised as a step only later, and perhaps on another thread.</summary>
internal readonly record struct CallSite(AmbientScope? Scope, Activity? Span, long Timestamp)
{
    public static CallSite Here(TimeProvider time) => new(AmbientScope.Current, Activity.Current, time.GetTimestamp());
}
