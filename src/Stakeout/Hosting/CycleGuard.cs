using System.Diagnostics.CodeAnalysis;

namespace Stakeout.Hosting;

/// <summary>Turns a dependency cycle through the monitor into an exception, where the container would wait for ever.</summary>
/// <remarks>
/// The container cannot see a cycle that passes through a factory, and the monitor is made by one. So each use of the app's
/// services while the monitor is being built runs as a named stage, and whatever hands out the monitor, the store or the
/// settings first asks whether the calling flow is inside such a stage. There is one guard to a container.
/// </remarks>
internal sealed class CycleGuard
{
    private readonly AsyncLocal<Stage?> _current = new();

    /// <summary>Whether the monitor is waiting for the calling flow.</summary>
    public bool IsBuilding => _current.Value is { IsOver: false };

    /// <param name="wanted">What the caller asks for, which cannot exist until the current stage is over.</param>
    public void ThrowIfBuilding(string wanted)
    {
        if (_current.Value is not { IsOver: false } stage)
        {
            return;
        }

        stage.FoundCycle = true;
        throw new InvalidOperationException(
            $"Stakeout cannot start, because of a circular dependency: {nameof(StakeoutMonitor)} -> {stage.Name} -> {wanted}. "
                + $"Remove the dependency on {wanted}, which may be through other services, such as a logger provider, "
                + "or inject IServiceProvider and resolve it after start-up."
        );
    }

    /// <summary>Makes something that the monitor cannot be built without.</summary>
    public T Run<T>(string name, Func<T> make) => Run(new Stage(name), make);

    /// <summary>Makes something that the monitor can do without at first. False if it turned out to need the monitor.</summary>
    public bool TryRun<T>(string name, Func<T> make, [MaybeNullWhen(false)] out T made)
    {
        var stage = new Stage(name);
        try
        {
            made = Run(stage, make);
            return true;
        }
        catch (Exception) when (stage.FoundCycle)
        {
            // Of any type, since the app's code may have wrapped the guard's exception.
            made = default;
            return false;
        }
    }

    private T Run<T>(Stage stage, Func<T> make)
    {
        var outer = _current.Value;
        _current.Value = stage;
        try
        {
            return make();
        }
        finally
        {
            // A task or timer that the app started meanwhile goes on seeing this stage.
            stage.IsOver = true;
            _current.Value = outer;
        }
    }

    private sealed class Stage(string name)
    {
        public string Name => name;

        public bool FoundCycle { get; set; }

        public bool IsOver { get; set; }
    }
}
