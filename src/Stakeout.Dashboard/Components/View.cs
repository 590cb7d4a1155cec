using System.ComponentModel;
using Microsoft.AspNetCore.Components;

namespace Stakeout.Dashboard.Components;

/// <summary>Public only because Razor requires it. Nothing in this namespace is part of Stakeout's API.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class View : ComponentBase
{
    private protected View()
    {
    }

    /// <summary>The visit and the page's model, whose types are internal.</summary>
    [Parameter]
    public object? Data { get; set; }

    private protected Visit Visit => (((Visit, object))Data!).Item1;

    private protected T Model<T>() => (T)(((Visit, object))Data!).Item2;
}
