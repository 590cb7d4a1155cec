namespace Stakeout;

/// <summary>The values of <see cref="StepRecord.Operation"/>, which are those of the GenAI conventions.</summary>
internal static class Operations
{
    public const string Chat = "chat";
    public const string Embeddings = "embeddings";
    public const string GenerateContent = "generate_content";
    public const string TextCompletion = "text_completion";
    public const string InvokeWorkflow = "invoke_workflow";
    public const string InvokeAgent = "invoke_agent";
    public const string ExecuteTool = "execute_tool";
    public const string Retrieval = "retrieval";
}
