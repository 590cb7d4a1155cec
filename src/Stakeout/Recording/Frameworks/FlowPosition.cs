namespace Stakeout.Recording.Frameworks;

/// <summary>
/// Where an async flow is among runs, steps and thread scopes. It is for frameworks that move work between flows.
/// </summary>
internal readonly record struct FlowPosition
{
    private readonly AmbientScope? _scope;

    private FlowPosition(AmbientScope? scope) => _scope = scope;

    public static FlowPosition Current => new(AmbientScope.Current);

    /// <summary>Puts the calling flow here.</summary>
    public void Enter() => AmbientScope.Current = _scope;
}
