AWSTemplateFormatVersion: "2010-09-09"
Description: A bucket, a job role and a submitter's policy for braket-gse, in one region.

Resources:
  Bucket:
    Type: AWS::S3::Bucket
    # It holds shots that were paid for.
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      # Braket's service role may write to buckets whose names begin with amazon-braket-.
      BucketName: !Sub amazon-braket-gse-${AWS::Region}-${AWS::AccountId}
      BucketEncryption:
        ServerSideEncryptionConfiguration:
          - ServerSideEncryptionByDefault: {SSEAlgorithm: AES256}
      PublicAccessBlockConfiguration:
        BlockPublicAcls: true
        BlockPublicPolicy: true
        IgnorePublicAcls: true
        RestrictPublicBuckets: true

  RunPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: Send quantum tasks, and keep their ledger and results in the bucket.
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [braket:GetDevice, braket:SearchQuantumTasks, braket:CreateQuantumTask]
            Resource: "*"
          - Effect: Allow
            Action: [braket:GetQuantumTask, braket:CancelQuantumTask, braket:TagResource]
            Resource: !Sub arn:${AWS::Partition}:braket:${AWS::Region}:${AWS::AccountId}:quantum-task/*
          - Effect: Allow
            Action: [s3:GetObject, s3:PutObject]
            Resource: !Sub arn:${AWS::Partition}:s3:::${Bucket}/*
          - Effect: Allow
            Action: [s3:ListBucket]
            Resource: !Sub arn:${AWS::Partition}:s3:::${Bucket}

  JobRole:
    Type: AWS::IAM::Role
    Properties:
      # AmazonBraketFullAccess may pass only roles with this path and prefix.
      Path: /service-role/
      RoleName: !Sub AmazonBraketJobsExecutionRole-gse-${AWS::Region}
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: {Service: braket.amazonaws.com}
            Action: sts:AssumeRole
      ManagedPolicyArns: [!Ref RunPolicy]
      Policies:
        - PolicyName: container
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [ecr:GetAuthorizationToken]
                Resource: "*"
              - Effect: Allow
                Action:
                  [ecr:BatchCheckLayerAvailability, ecr:BatchGetImage, ecr:GetDownloadUrlForLayer]
                Resource: !Sub arn:${AWS::Partition}:ecr:${AWS::Region}:*:repository/amazon-braket*
              - Effect: Allow
                Action:
                  [logs:CreateLogGroup, logs:CreateLogStream, logs:DescribeLogStreams, logs:PutLogEvents]
                Resource: !Sub arn:${AWS::Partition}:logs:${AWS::Region}:${AWS::AccountId}:log-group:/aws/braket*
              - Effect: Allow
                Action: [cloudwatch:PutMetricData]
                Resource: "*"
                Condition:
                  StringEquals: {"cloudwatch:namespace": /aws/braket}

  SubmitPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: Submit and follow braket-gse jobs. Attach it together with RunPolicy.
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [braket:CreateJob, braket:SearchJobs, iam:ListRoles]
            Resource: "*"
          - Effect: Allow
            Action: [braket:GetJob, braket:CancelJob, braket:TagResource]
            Resource: !Sub arn:${AWS::Partition}:braket:${AWS::Region}:${AWS::AccountId}:job/*
          - Effect: Allow
            Action: [logs:DescribeLogStreams, logs:GetLogEvents]
            Resource: !Sub arn:${AWS::Partition}:logs:${AWS::Region}:${AWS::AccountId}:log-group:/aws/braket*
          - Effect: Allow
            Action: [iam:GetRole]
            Resource: !GetAtt JobRole.Arn
          - Effect: Allow
            Action: [iam:PassRole]
            Resource: !GetAtt JobRole.Arn
            Condition:
              StringEquals: {"iam:PassedToService": braket.amazonaws.com}

Outputs:
  Bucket:
    Description: Give this as --bucket.
    Value: !Ref Bucket
  Role:
    Description: Give this as --role.
    Value: !GetAtt JobRole.Arn
  RunPolicy:
    Description: Attach this to whoever runs braket-gse.
    Value: !Ref RunPolicy
  SubmitPolicy:
    Description: Attach this too, for jobs.
    Value: !Ref SubmitPolicy
