using Stakeout.Playback;
using Stakeout.Playback.Wire;
using Stakeout.Privacy.Encryption;
using Stakeout.Recording;

namespace Stakeout.Testing;

/// <summary>
/// Covers the async flow that creates it, until it is disposed, so parallel tests do not mix. Create it in the test method
/// itself, not in an async helper. Disposing it throws if it had to refuse a call, even one whose error the app swallowed.
/// </summary>
public abstract class TestScope : IDisposable, IAsyncDisposable
{
    // The scopes of a flow form a chain, from this one outwards.
    private static readonly AsyncLocal<TestScope?> Innermost = new();

    private readonly FailureList _failures = new();
    private TestScope? _outer;
    private int _isDisposed;

    private protected TestScope() { }

    /// <summary>The calling flow's scopes, innermost first.</summary>
    internal static IEnumerable<TestScope> Active
    {
        get
        {
            for (var scope = Innermost.Value; scope is not null; scope = scope._outer)
            {
                if (!scope.IsDisposed || scope.OutlivesDisposal)
                {
                    yield return scope;
                }
            }
        }
    }

    /// <summary>Gets each ended run and step of the flow.</summary>
    internal virtual Action<MonitorRecord>? Observer => null;

    /// <summary>True for a scope that must also see the requests that are no model calls.</summary>
    internal virtual bool WantsEveryRequest => false;

    internal virtual bool Wants(WireRequest request) => request.Dialect is not null;

    private protected bool IsDisposed => Volatile.Read(ref _isDisposed) == 1;

    /// <summary>True where a task that the test left running must still be kept off the network.</summary>
    private protected virtual bool OutlivesDisposal => false;

    /// <summary>Ends the scope.</summary>
    /// <exception cref="StakeoutTestException">Something in it has failed the test.</exception>
    public void Dispose()
    {
        GC.SuppressFinalize(this);
        if (Innermost.Value == this)
        {
            Innermost.Value = _outer;
        }

        if (Interlocked.Exchange(ref _isDisposed, 1) == 1)
        {
            return;
        }

        Close(hasFailed: !_failures.IsEmpty);
        if (_failures.Summary() is { } summary)
        {
            throw new StakeoutTestException(summary);
        }
    }

    /// <inheritdoc cref="Dispose"/>
    public ValueTask DisposeAsync()
    {
        // Not an async method, whose change to the flow would be undone on return.
        Dispose();
        GC.SuppressFinalize(this);
        return default;
    }

    /// <summary>
    /// Decides what becomes of a request. It may leave that to the scopes further out, and then to the network.
    /// </summary>
    internal virtual InterceptResult Intercept(WireRequest request, Func<WireRequest, InterceptResult> next) => next(request);

    /// <summary>The result or error to give a step in place of running it; null to let it run.</summary>
    internal virtual StepOverride? OverrideFor(LiveStep step, Type? resultType) => null;

    /// <inheritdoc cref="StepInterceptor.OnRunStarting" path="/param"/>
    internal virtual void OnRunStarting(RunOptions options, ContentKeys keys) { }

    /// <summary>Makes a new scope the innermost of the calling flow.</summary>
    private protected static T Enter<T>(T scope)
        where T : TestScope
    {
        ScopeInterceptors.Enter();
        scope._outer = Innermost.Value;
        Innermost.Value = scope;
        return scope;
    }

    /// <summary>Notes a failure for the end of the test.</summary>
    private protected void Report(string message) => _failures.Add(message);

    /// <summary>Notes a failure for the end of the test, and returns it to be thrown now.</summary>
    private protected StakeoutTestException Fail(string message)
    {
        Report(message);
        return new StakeoutTestException(message);
    }

    /// <summary>Is called once, on disposal. What it reports fails the test.</summary>
    private protected virtual void Close(bool hasFailed) { }
}
