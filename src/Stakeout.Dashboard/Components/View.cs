using System.ComponentModel;
using Microsoft.AspNetCore.Components;

namespace Stakeout.Dashboard.Components;

/// <summary>Public only because Razor requires it. Nothing in this namespace is part of Stakeout's API.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class View : ComponentBase
{
    private protected View() { }

    /// <summary>The visit and the page's model, whose types are internal.</summary>
    [Parameter]
    public object? Data { get; set; }

    private protected PageRequest Visit => (((PageRequest, object))Data!).Item1;

    private protected T Model<T>() => (T)(((PageRequest, object))Data!).Item2;
}
