namespace Stakeout;

/// <summary>What comes first in a list of runs, threads or users. What is unknown comes last, and among equals the newest first.</summary>
public enum RunOrder
{
    /// <summary>The one that started last. For a thread or user, that is its latest run.</summary>
    Newest,

    /// <summary>The highest known cost.</summary>
    Cost,

    /// <summary>The longest latency. For a thread or user, that is the sum over its runs.</summary>
    Time,

    /// <summary>The most input and output tokens.</summary>
    Tokens,
}
