using Stakeout.Testing.Wire;
using Stakeout.Tracing;

namespace Stakeout.Testing;

/// <summary>Joins every monitor and HttpClient in the process to the scopes of the calling flow.</summary>
internal sealed class FlowHooks : TestHooks
{
    private static readonly Lazy<bool> Installation = new(() =>
    {
        // Now, since a client keeps the default proxy that it finds at its first request.
        _ = SilentServer.Address;
        Install(new FlowHooks());
        return true;
    });

    public override Action<MonitorRecord>? Observer => TestScope.Active.Aggregate(default(Action<MonitorRecord>), (all, scope) => all + scope.Observer);

    // A fault comes first wherever it was planned, or a cassette made after it would answer in its place.
    private static IEnumerable<TestScope> Scopes => TestScope.Active.OrderBy(scope => scope is not FaultPlan);

    public static void Install() => _ = Installation.Value;

    public override Substitute? SubstituteFor(StepRecording step, Type? resultType) => Scopes.Select(scope => scope.SubstituteFor(step, resultType)).FirstOrDefault(given => given is not null);

    public override RunOptions OnRunStarting(RunOptions options)
    {
        var copy = TestScope.Active.Any() ? options.Copy() : options;
        TestScope.Active.ToList().ForEach(scope => scope.OnRunStarting(copy));
        return copy;
    }

    public override bool IsWanted(HttpRequestMessage request) =>
        !Frame.IsSuppressed(Frame.Current) && !Interception.HasSeen(request) && TestScope.Active.Any(scope => scope.WantsEveryRequest || WireRequest.IsModelCall(request));

    public override void OnSending(HttpRequestMessage request)
    {
        if (IsWanted(request))
        {
            Interception.Begin(request, [.. Scopes]).Detour();
        }
    }

    public override void OnAnswered(HttpRequestMessage request, HttpResponseMessage? response, Exception? error) => Interception.Detoured(request)?.Finish(response, error);
}
