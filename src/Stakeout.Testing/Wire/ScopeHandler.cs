using Stakeout.Playback.Wire;

namespace Stakeout.Testing.Wire;

/// <summary>
/// Puts the requests that pass through it under one scope, and under the fault plans of the flow that makes them.
/// </summary>
internal sealed class ScopeHandler(TestScope scope)
    : InterceptingHandler(request => Interception.Decide(request, [.. TestScope.Active.OfType<FaultPlan>(), scope]));
