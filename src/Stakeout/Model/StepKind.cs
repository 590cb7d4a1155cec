namespace Stakeout;

/// <summary>What kind of work a step is.</summary>
public enum StepKind
{
    /// <summary>A named stage of the run, or an agent inside it.</summary>
    Node,

    /// <summary>One attempt at calling a model.</summary>
    Llm,

    /// <summary>A tool call.</summary>
    Tool,

    /// <summary>A search for documents.</summary>
    Retriever,

    /// <summary>A choice between alternatives.</summary>
    Decision,
}
