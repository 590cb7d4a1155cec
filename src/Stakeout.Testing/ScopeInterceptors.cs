using Stakeout.Http;
using Stakeout.Playback.Wire;
using Stakeout.Privacy.Encryption;
using Stakeout.Recording;
using Stakeout.Testing.Wire;

namespace Stakeout.Testing;

/// <summary>Joins the monitors and HTTP clients of a flow to the test scopes that are open in it.</summary>
internal static class ScopeInterceptors
{
    private static readonly Steps ForSteps = new();
    private static readonly Requests ForRequests = new();

    // A fault comes first wherever it was planned, or a cassette made after it would answer in its place.
    private static IEnumerable<TestScope> Scopes => TestScope.Active.OrderBy(scope => scope is not FaultPlan);

    /// <summary>Sets the interceptors on the calling flow. They stay, and do nothing while no scope is open.</summary>
    public static void Enter()
    {
        // Now, since a client keeps the default proxy that it finds at its first request.
        _ = SilentServer.Address;
        StepInterceptor.Current = ForSteps;
        ForRequests.Enter();
    }

    private sealed class Steps : StepInterceptor
    {
        public override RunOptions OnRunStarting(RunOptions options, ContentKeys keys)
        {
            var copy = options.Copy();
            foreach (var scope in TestScope.Active)
            {
                scope.OnRunStarting(copy, keys);
            }

            return copy;
        }

        public override Action<MonitorRecord>? WatchRun()
        {
            Action<MonitorRecord>? watchers = null;
            foreach (var scope in TestScope.Active)
            {
                watchers += scope.Observer;
            }

            return watchers;
        }

        public override StepOverride? Intercept(LiveStep step, Type? resultType)
        {
            foreach (var scope in Scopes)
            {
                if (scope.OverrideFor(step, resultType) is { } outcome)
                {
                    return outcome;
                }
            }

            return null;
        }
    }

    private sealed class Requests : RequestInterceptor
    {
        public override bool IsWanted(HttpRequestMessage request)
        {
            if (AmbientScope.IsOwnWork || InterceptedRequest.HasSeen(request))
            {
                return false;
            }

            var isForModel = WireRequest.IsModelCall(request) || WireRequest.IsPoll(request.Method.Method, request.RequestUri);
            return TestScope.Active.Any(scope => scope.WantsEveryRequest || isForModel);
        }

        public override void OnSending(HttpRequestMessage request)
        {
            if (IsWanted(request))
            {
                Interception.Begin(request, [.. Scopes]);
            }
        }

        public override void OnAnswered(HttpRequestMessage request, HttpResponseMessage? response, Exception? error) =>
            Interception.Finish(request, response, error);
    }
}
