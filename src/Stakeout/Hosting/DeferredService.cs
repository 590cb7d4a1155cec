namespace Stakeout.Hosting;

/// <summary>A service of the app's that needs the monitor, and so is resolved after it. Any thread may ask for it.</summary>
/// <remarks>
/// Not a <see cref="Lazy{T}"/>, whose lock could deadlock with the container's, and which would keep a failure.
/// </remarks>
internal sealed class DeferredService<T>(string name, Func<T> resolve)
    where T : class
{
    private readonly AsyncLocal<bool> _isResolving = new();
    private T? _service;

    public T Get()
    {
        if (Volatile.Read(ref _service) is { } known)
        {
            return known;
        }

        if (_isResolving.Value)
        {
            throw new InvalidOperationException(
                $"{name} is still being constructed. Do not start a run in its constructor, or in those of its dependencies."
            );
        }

        _isResolving.Value = true;
        try
        {
            var service = resolve();
            return Interlocked.CompareExchange(ref _service, service, null) ?? service;
        }
        finally
        {
            _isResolving.Value = false;
        }
    }
}
