namespace Stakeout.Dashboard;

/// <summary>Each page's path below the dashboard's root.</summary>
internal static class PageNames
{
    public const string Runs = "";
    public const string Run = "run";
    public const string Thread = "thread";
    public const string Nodes = "nodes";
    public const string Node = "node";
    public const string Cost = "cost";
    public const string Compare = "compare";
}
