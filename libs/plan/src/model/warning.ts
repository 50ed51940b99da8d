export interface Warning {
  code: string;
  message: string;
  /** It undermines the run's figures. The report sets this, by the code. */
  doubt?: boolean;
}
