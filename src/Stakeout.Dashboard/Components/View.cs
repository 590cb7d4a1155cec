using System.ComponentModel;
using Microsoft.AspNetCore.Components;

namespace Stakeout.Dashboard.Components;

/// <summary>Public only because Razor requires it. Nothing in this namespace is part of Stakeout's API.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class View : ComponentBase
{
    private protected View() { }

    /// <summary>
    /// The request and the page's model. It is an object, since a parameter must be public and their types are not.
    /// </summary>
    [Parameter]
    public object? Data { get; set; }

    private protected PageRequest Request => ((ViewData)Data!).Request;

    private protected T Model<T>() => (T)((ViewData)Data!).Model;
}

/// <summary>What a <see cref="View"/> is given.</summary>
internal sealed record ViewData(PageRequest Request, object Model);
